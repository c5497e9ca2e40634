"""A `[[feed]]` table of the site file: how to read the messages on some topic."""

import datetime
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from ingest.network import Network
from ingest.payloads.presets import PRESETS, Preset, Unit, ValueKind
from ingest.payloads.topics import TopicPattern
from ingest.payloads.values import MAX_INTERVAL_MS
from ingest.times import SECOND_MS

_Text = Annotated[str, Field(min_length=1)]
_NOT_FOR_NATIVE = ("device", "time", "value", "unit", "scale", "kind", "interval_s")


class Feed(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    format: str = "json"
    topic: str | None = None

    gauge: _Text | None = None
    device: tuple[_Text, ...] = ()
    devices: dict[str, str] = {}

    # False: the time of arrival.
    time: _Text | Literal[False] | None = None
    timezone: ZoneInfo | None = None

    value: _Text | None = None
    unit: Unit | None = None
    scale: float = Field(1, ge=1e-6, le=1e6)
    kind: ValueKind | None = None
    interval_s: float | None = Field(None, ge=0, le=MAX_INTERVAL_MS / SECOND_MS)
    wrap: float | None = Field(None, gt=0, le=2**64)
    restarts_at: datetime.time | None = None

    @property
    def preset(self) -> Preset:
        return PRESETS[self.format]

    @property
    def pattern(self) -> TopicPattern:
        return TopicPattern.parse(self.topic or self.preset.topic or "")

    @property
    def is_total(self) -> bool:
        return (self.kind or self.preset.kind) == "total"

    def check(self, network: Network) -> None:
        """Raises ValueError unless the gauges that this feed names can be read by it."""
        units = [self.unit] if self.unit else list(self.preset.values.values())
        for gauge in [self.gauge] if self.gauge else self.devices.values():
            if gauge not in network.by_id:
                raise ValueError(f"gauge {gauge!r} is not in the gauge list")
            if units == ["tips"] and self.format != "native" and not network.by_id[gauge].bucket_um:
                raise ValueError(f"gauge {gauge!r} counts tips, but has no bucket_mm")

    @field_validator("format")
    @classmethod
    def _known_format(cls, name: str) -> str:
        if name not in PRESETS:
            raise ValueError(f"must be one of {', '.join(PRESETS)}")
        return name

    @field_validator("device", mode="before")
    @classmethod
    def _one_path_or_several(cls, paths: object) -> object:
        return (paths,) if isinstance(paths, str) else paths

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not (self.topic or self.preset.topic):
            raise ValueError(f"a {self.format} feed needs a topic")
        self._check_unused()
        self._check_gauge()
        self._check_value()
        self._check_kind()
        return self

    def _check_unused(self) -> None:
        unused = {"native": _NOT_FOR_NATIVE, "number": ("device", "value")}.get(self.format, ())
        for name in unused:
            if name in self.model_fields_set:
                raise ValueError(f"{name} has no meaning in a {self.format} feed")
        if self.format == "number" and self.time:
            raise ValueError("a bare number holds no time: it takes the time of arrival")

    def _check_gauge(self) -> None:
        if self.gauge and (self.device or self.devices):
            raise ValueError("give either gauge, for a topic with one gauge, or device and devices")
        if self.gauge and (self.preset.device or self.pattern.names("device")):
            raise ValueError("many devices share this topic: name yours in devices, not gauge")
        if not (self.gauge or self.device or self.preset.device or self.pattern.names("device")):
            raise ValueError("say which gauge: gauge, device, or {device} in the topic")

    def _check_value(self) -> None:
        in_place = self.format == "number" or self.pattern.names("value")
        if not (self.value or in_place or self.preset.values):
            raise ValueError("value is needed: the path to the rain in each message")
        if self.unit is None and (in_place or self.value not in (None, *self.preset.values)):
            raise ValueError("unit is needed: tips, mm, cm or in")

    def _check_kind(self) -> None:
        if not (self.kind or self.preset.kind):
            raise ValueError("kind is needed: total if the value runs on, else increment")
        if self.is_total and self.interval_s is not None:
            raise ValueError("interval_s is for an increment, and this feed is a total")
        if not self.is_total and self.interval_s is None:
            raise ValueError("an increment needs interval_s: 0 if it is sent as the bucket tips")
        if not self.is_total and (self.wrap or self.restarts_at):
            raise ValueError("wrap and restarts_at are for a total, and this feed is an increment")
