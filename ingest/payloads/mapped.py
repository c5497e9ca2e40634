"""Other people's messages: JSON paths and topic levels, mapped to a gauge, a time and a value."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ingest.counters import Counter, Frame
from ingest.network import Gauge, Network
from ingest.payloads import native
from ingest.payloads.feed import Feed
from ingest.payloads.presets import Unit
from ingest.payloads.values import (
    MAX_DEPTH_UM,
    MAX_TOTAL_UM,
    RejectedError,
    read_amount,
    read_json,
    read_text,
    read_time,
    shown,
)
from ingest.readings import UM_PER_MM, Reading
from ingest.times import SECOND_MS

_UM_PER_UNIT = {"mm": UM_PER_MM, "cm": 10 * UM_PER_MM, "in": 25_400}
_PATH_STEP = re.compile(r'"([^"]*)"|([^.\[\]]+)')


@dataclass(frozen=True)
class Message:
    payload: bytes
    now_ms: int | None

    @cached_property
    def document(self) -> Any:
        return read_json(self.payload)

    def find(self, path: str) -> object:
        """What is at `a.b[0]."c.d"`, or None."""
        node = self.document
        for quoted, plain in _PATH_STEP.findall(path):
            step = quoted or plain
            if isinstance(node, dict):
                node = node.get(step)
            elif isinstance(node, list) and step.isdecimal() and int(step) < len(node):
                node = node[int(step)]
            else:
                return None
        return node

    def require(self, path: str) -> object:
        found = self.find(path)
        if found is None:
            raise RejectedError("field", f"the message has no {path}")
        return found


@dataclass(frozen=True, slots=True)
class Total:
    """A frame, and the counter that showed it. Frames compare only within one `key`."""

    key: str
    counter: Counter
    frame: Frame


class FeedReader:
    def __init__(self, feed: Feed, network: Network) -> None:
        self.pattern = feed.pattern
        self._feed, self._network = feed, network
        self._zone = feed.timezone or network.timezone
        self._time_path = feed.preset.time if feed.time is None else feed.time
        self.stamps_on_arrival = not (
            self._time_path or self.pattern.names("time") or feed.format == "native"
        )
        # LoRaWAN EUIs are printed in capitals on the device, and sent in lower case.
        self._aliases = {device.casefold(): gauge for device, gauge in feed.devices.items()}

    def identify(self, message: Message, levels: Mapping[str, str]) -> tuple[str, Gauge]:
        """The device that sent a message, and its gauge."""
        device = self._device(message, levels)
        gauge_id = self._aliases.get(device.casefold()) if self._aliases else device
        if gauge_id not in self._network.by_id:
            where = "among the feed's devices" if self._aliases else "in the gauge list"
            raise RejectedError("gauge", f"{shown(device)} is not {where}")
        return device.casefold(), self._network.by_id[gauge_id]

    def read(
        self, message: Message, levels: Mapping[str, str], device: str, gauge: Gauge
    ) -> Reading | Total:
        if self._feed.format == "native":
            found = native.decode(message.payload, gauge, self._zone, message.now_ms)
            if isinstance(found, Reading):
                return found
            return self._total(found, device, gauge, "count", native.bucket_um_of(gauge))

        time_ms = self._time_ms(message, levels)
        name, value, unit = self._value(message, levels)
        unit_um = native.bucket_um_of(gauge) if unit == "tips" else _UM_PER_UNIT[unit]
        step_um = unit_um * self._feed.scale
        most_um = MAX_TOTAL_UM if self._feed.is_total else MAX_DEPTH_UM
        depth_um = round(read_amount(value, name, most_um / step_um) * step_um)
        if self._feed.is_total:
            return self._total(Frame(time_ms, depth_um), device, gauge, name, step_um)
        return Reading(gauge.id, time_ms, depth_um, round((self._feed.interval_s or 0) * SECOND_MS))

    def _device(self, message: Message, levels: Mapping[str, str]) -> str:
        if self._feed.gauge:
            return self._feed.gauge
        if "device" in levels and not self._feed.device:
            return levels["device"]
        parts = [message.require(path) for path in self._feed.device or self._feed.preset.device]
        return "/".join(map(_id_text, parts))

    def _time_ms(self, message: Message, levels: Mapping[str, str]) -> int:
        if "time" in levels:
            return read_time(levels["time"], self._zone, message.now_ms)
        if self._time_path:
            return read_time(message.require(self._time_path), self._zone, message.now_ms)
        if message.now_ms is None:
            raise RejectedError("time", "the message has no time, and a replay no time of arrival")
        return message.now_ms

    def _value(self, message: Message, levels: Mapping[str, str]) -> tuple[str, object, Unit]:
        feed, preset = self._feed, self._feed.preset
        if feed.unit and "value" in levels:
            return "the value", levels["value"], feed.unit
        if feed.unit and feed.format == "number":
            return "the value", read_text(message.payload), feed.unit

        names = [feed.value] if feed.value else list(preset.values)
        paths = [f"{preset.value_root}.{name}".lstrip(".") for name in names]
        for name, path in zip(names, paths, strict=True):
            if (value := message.find(path)) is not None:
                return name, value, feed.unit or preset.values[name]
        raise RejectedError("field", f"the message has no {' or '.join(paths)}")

    def _total(self, frame: Frame, device: str, gauge: Gauge, name: str, step_um: float) -> Total:
        feed = self._feed
        wrap_um = round(feed.wrap * step_um) if feed.wrap else None
        restarts_at = feed.restarts_at or feed.preset.restarts_at
        counter = Counter(gauge.id, gauge.bucket_um, wrap_um, restarts_at, self._zone)
        return Total(baseline_key(gauge, device, name, step_um), counter, frame)


def _id_text(part: object) -> str:
    if type(part) is int or (type(part) is float and part.is_integer()):
        return str(int(part))
    if type(part) is not str:
        raise RejectedError("gauge", f"not a device's id: {shown(part)}")
    return part.strip()


def baseline_key(gauge: Gauge, device: str, name: str, step_um: float) -> str:
    """A new device, field, unit or bucket starts a new baseline, so that it is not read as rain."""
    return f"{gauge.id}|{device.casefold()}|{name}|{step_um:g}"
