"""Where well-known software puts the device, the time and the rain. A feed may override any."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Unit = Literal["tips", "mm", "cm", "in"]
ValueKind = Literal["total", "increment"]


@dataclass(frozen=True, slots=True)
class Preset:
    topic: str | None = None
    device: tuple[str, ...] = ()
    time: str | None = None
    # The object in which the feed's own `value` path starts.
    value_root: str = ""
    # With no `value`, the first of these that a message has.
    values: Mapping[str, Unit] = field(default_factory=dict)
    kind: ValueKind | None = None
    restarts_at: datetime.time | None = None


PRESETS = {
    "json": Preset(time="time"),
    "number": Preset(),
    "native": Preset(values={"count": "tips"}, kind="total"),
    # LoRaWAN servers pass on what the device's own codec made, so the value has no standard name.
    "things_stack": Preset(
        topic="v3/+/devices/+/up",
        device=("end_device_ids.device_id",),
        time="received_at",
        value_root="uplink_message.decoded_payload",
    ),
    "chirpstack": Preset(
        topic="application/+/device/+/event/up",
        device=("deviceInfo.devEui",),
        time="time",
        value_root="object",
    ),
    # An id is unique only within a model.
    "rtl_433": Preset(
        topic="rtl_433/+/events",
        device=("model", "id"),
        time="time",
        values={"rain_mm": "mm", "rain_in": "in"},
        kind="total",
    ),
    "tasmota": Preset(
        topic="tele/{device}/SENSOR", time="Time", values={"COUNTER.C1": "tips"}, kind="total"
    ),
    # The day's total rather than `rain`: QoS 0 loses packets, and a total loses no rain.
    "weewx": Preset(
        topic="weather/loop",
        time="dateTime",
        values={"dayRain_mm": "mm", "dayRain_cm": "cm", "dayRain_in": "in"},
        kind="total",
        restarts_at=datetime.time(0),
    ),
}
