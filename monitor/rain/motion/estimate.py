"""What one step of tracking gives, and hands on to the next."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, slots=True)
class Estimate:
    """A motion with its 90 % intervals. Directions run clockwise from low to high, across north."""

    speed_kmh: float
    toward_deg: float
    speed_low_kmh: float
    speed_high_kmh: float
    toward_low_deg: float
    toward_high_deg: float

    @property
    def from_deg(self) -> float:
        return (self.toward_deg + 180) % 360

    @property
    def toward_margin_deg(self) -> float:
        """Half the width of the interval on the direction."""
        return (self.toward_high_deg - self.toward_low_deg) % 360 / 2


@dataclass(frozen=True, slots=True)
class Track:
    """An estimate, or the reason for none. `dataclasses.asdict` makes it fit for JSON."""

    method: str
    time_ms: int
    estimate: Estimate | None
    reason: str | None
    gauges_used: int
    # What the method wants back at the next step.
    memory: tuple[float, ...] = ()

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> "Track":
        """The inverse of `dataclasses.asdict`, also after a round trip through JSON."""
        estimate = Estimate(**fields["estimate"]) if fields["estimate"] else None
        return cls(**{**fields, "estimate": estimate, "memory": tuple(fields["memory"])})
