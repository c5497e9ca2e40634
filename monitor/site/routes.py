"""A `[[route]]` table of the site file: who is told of which alarms, and how."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from ingest.times import MINUTE_MS

ENV, FILE = "env:", "file:"

_GATHER_MS = 10 * MINUTE_MS
_PASSWORD_IN_URL = re.compile(r"://[^/?@]*:[^/?@]*@|[?&](pass(word)?|token|key|secret)=", re.I)
_NEEDED = {"webhook": {"url", "secret"}, "apprise": {"url"}, "mqtt": set(), "cap": {"sender"}}
_OPTIONAL = {"mqtt": {"url", "topic"}}


class Route(BaseModel):
    """Validate with `context={"folder": path}` to find `file:` secrets beside the site file."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True
    )

    name: str = Field(pattern=r"^\w[\w .-]{0,63}$")
    kind: Literal["webhook", "apprise", "mqtt", "cap"]
    url: str | None = Field(None, repr=False)
    secret: str | None = None
    topic: str | None = Field(None, pattern=r"^[^+#\s]+$")
    sender: str | None = Field(None, pattern=r"^[^\s,<&]+$")

    min_return_period_years: float = Field(0, ge=0)
    catchments: tuple[str, ...] = ()
    quality: bool = False
    # Told only of what another route escalates to it.
    standby: bool = False
    gather_min: float | None = Field(None, ge=0, le=30)

    escalate_to: str | None = None
    escalate_after_min: float = Field(10, gt=0, le=24 * 60)

    @property
    def gather_ms(self) -> int:
        """The longest that an alarm waits to share a message. A control system wants no wait."""
        if self.gather_min is None:
            return 0 if self.kind == "mqtt" else _GATHER_MS
        return round(self.gather_min * MINUTE_MS)

    @field_validator("url", "secret")
    @classmethod
    def _keeps_secrets_elsewhere(cls, value: str, info: ValidationInfo) -> str:
        if value.startswith(FILE):
            folder = (info.context or {}).get("folder", Path())
            return f"{FILE}{folder / value.removeprefix(FILE)}"
        is_secret = info.field_name == "secret" or _PASSWORD_IN_URL.search(value)
        if is_secret and not value.startswith(ENV):
            raise ValueError('keep secrets out of the site file: write "env:NAME" or "file:PATH"')
        return value

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        given = {name for name in ("url", "secret", "topic", "sender") if getattr(self, name)}
        if lacking := _NEEDED[self.kind] - given:
            raise ValueError(f"a route of kind {self.kind} needs {' and '.join(sorted(lacking))}")
        if unused := given - _NEEDED[self.kind] - _OPTIONAL.get(self.kind, set()):
            raise ValueError(f"{min(unused)} has no meaning in a route of kind {self.kind}")
        if self.kind == "cap" and self.quality:
            raise ValueError("a CAP feed warns of rain: quality alarms need another route")
        if "escalate_after_min" in self.model_fields_set and not self.escalate_to:
            raise ValueError("escalate_after_min needs escalate_to, the name of another route")
        return self


def check_routes(routes: Sequence[Route], catchment_ids: Collection[str]) -> None:
    """Raises ValueError unless the routes fit each other and the site's catchments."""
    names = [route.name for route in routes]
    targets = {route.escalate_to for route in routes}
    for route in routes:
        if names.count(route.name) > 1:
            raise ValueError(f"two routes are named {route.name!r}")
        if unknown := set(route.catchments).difference(catchment_ids):
            raise ValueError(f"route {route.name!r}: there is no catchment {min(unknown)!r}")
        if route.escalate_to == route.name or route.escalate_to not in (None, *names):
            raise ValueError(f"route {route.name!r}: escalate_to must name another route")
        if route.kind == "cap" and route.name in targets:
            raise ValueError(f"route {route.name!r} is a CAP feed, which cannot be escalated to")
        if route.standby and route.name not in targets:
            raise ValueError(f"route {route.name!r} is on standby, but none escalates to it")
    if sum(route.kind == "cap" for route in routes) > 1:
        raise ValueError("a network has one CAP feed, so only one route can be of kind cap")
