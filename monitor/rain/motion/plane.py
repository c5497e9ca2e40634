"""The plane t = ax + by + c, and the motion that it stands for (Navarro 2021, §3.6)."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.rain.arrays import Floats, Points

KMH_PER_M_S = 3.6
# A fit explains enough of the times when its significance ratio is below this.
ACCEPTED_RATIO = 0.85
# Places are in a line when their spread across it is under this share of their spread along it.
_THINNEST = 0.02
# A plane flatter than this is level but for rounding.
_LEVEL_S_PER_M = 1e-7


@dataclass(frozen=True, slots=True)
class Motion:
    speed_kmh: float
    toward_deg: float
    # The residuals' spread over the times' own: 0 for a perfect plane, 1 for a useless one.
    significance_ratio: float
    gauges_used: int

    @property
    def significant(self) -> bool:
        return self.significance_ratio < ACCEPTED_RATIO

    @property
    def vector_kmh(self) -> Floats:
        """The components east and north."""
        toward = math.radians(self.toward_deg)
        return np.array([self.speed_kmh * math.sin(toward), self.speed_kmh * math.cos(toward)])


@dataclass(frozen=True, eq=False)
class Plane:
    # (a, b): the delay per metre east and north.
    slowness_s_m: Floats
    residual_s: Floats
    significance_ratio: float

    def motion(self, gauges_used: int) -> Motion:
        """The rain moves along (a, b) at 1 / |(a, b)|."""
        speed_kmh = KMH_PER_M_S / math.hypot(*self.slowness_s_m)
        toward_deg = compass_deg(self.slowness_s_m)
        return Motion(speed_kmh, toward_deg, self.significance_ratio, gauges_used)


def fit_plane(
    xy_m: Points, time_s: Floats, weight: Floats | None = None, *, through_origin: bool = False
) -> Plane | None:
    """Weighted least squares. None when the places lie on a line, or the times are all alike.

    The significance ratio divides by the spread of the observed times. The thesis prints the
    fitted ones (eq. 3.59), which would break its own bound of 1. Through the origin, that spread
    is taken about zero, for the same reason.
    """
    if len(time_s) < 3:
        return None
    weight = np.ones(len(time_s)) if weight is None else weight
    if not through_origin:
        xy_m = xy_m - weight @ xy_m / weight.sum()
        time_s = time_s - weight @ time_s / weight.sum()
    moments = (xy_m.T * weight) @ xy_m
    if thickness(moments) < _THINNEST:
        return None
    slowness_s_m = np.asarray(np.linalg.solve(moments, (weight * time_s) @ xy_m), np.float64)
    if math.hypot(*slowness_s_m) < _LEVEL_S_PER_M:
        return None
    residual_s = time_s - xy_m @ slowness_s_m
    ratio = math.sqrt((weight @ residual_s**2) / (weight @ time_s**2))
    return Plane(slowness_s_m, residual_s, ratio)


def thickness(moments: Floats) -> float:
    """From 2 × 2 second moments, the narrowest spread over the widest: 0 for a line, 1 a disc."""
    (xx, xy), (_, yy) = moments.tolist()
    mean, swing = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
    return math.sqrt(max(mean - swing, 0) / (mean + swing)) if mean > 0 else 0


def compass_deg(east_north: Floats) -> float:
    # Twice, since a tiny negative angle rounds up to 360 the first time.
    return math.degrees(math.atan2(east_north[0], east_north[1])) % 360 % 360


def turn_deg(from_deg: float, to_deg: float) -> float:
    """The shorter turn between two bearings, clockwise positive."""
    return (to_deg - from_deg + 180) % 360 - 180
