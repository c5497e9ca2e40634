"""What one step of tracking gives, and hands on to the next."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from monitor.rain.arrays import Floats
from monitor.rain.motion.plane import compass_deg

# Nine in ten normal errors lie within this many standard deviations.
_Z_90 = 1.645
_WIDEST_MARGIN_DEG = 179
_WIDEST_FACTOR = 10
_SLOWEST_KMH = 3
_FASTEST_KMH = 150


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


@dataclass(frozen=True, slots=True)
class Velocity:
    """A velocity, with its standard errors along and across the motion as shares of the speed.

    Small ones are the errors of the speed's logarithm, and of the direction in radians.
    """

    speed_kmh: float
    toward_deg: float
    along_error: float
    across_error: float

    @classmethod
    def from_vector(cls, kmh: Floats, covariance: Floats) -> "Velocity":
        """From the components east and north, and the covariance of their errors."""
        speed_kmh = max(math.hypot(*kmh), 1e-6)
        east, north = kmh / speed_kmh
        axes = np.array([[east, north], [north, -east]])
        variances = np.maximum(np.diag(axes @ covariance @ axes.T), 0)
        return cls(speed_kmh, compass_deg(kmh), *(np.sqrt(variances) / speed_kmh).tolist())

    def require_moving(self) -> None:
        if self.speed_kmh < _SLOWEST_KMH:
            raise NoEstimateError("the rain is stationary")
        if self.speed_kmh > _FASTEST_KMH:
            raise NoEstimateError("the rain is stationary, or reaches all the gauges at once")

    def estimate(self) -> Estimate:
        factor = math.exp(min(_Z_90 * self.along_error, math.log(_WIDEST_FACTOR)))
        margin_deg = min(math.degrees(_Z_90 * self.across_error), _WIDEST_MARGIN_DEG)
        return Estimate(
            self.speed_kmh,
            self.toward_deg,
            self.speed_kmh / factor,
            self.speed_kmh * factor,
            (self.toward_deg - margin_deg) % 360,
            (self.toward_deg + margin_deg) % 360,
        )


def jackknife(kmh: Floats, left_out_kmh: Floats) -> Velocity:
    """A velocity, with errors from its refits as each group of gauges is left out in turn."""
    deviations = left_out_kmh - left_out_kmh.mean(axis=0)
    return Velocity.from_vector(kmh, deviations.T @ deviations * (1 - 1 / len(deviations)))


class NoEstimateError(Exception):
    """The rain does not show its motion. The message says why, in an operator's words."""
