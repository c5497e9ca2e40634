"""Areal reduction factors measured on an archive, by TP-29's method (Navarro 2021, §2.3.1)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ingest.times import MINUTE_MS
from monitor.rain.arrays import Floats, Mask, Points
from monitor.rain.rainfall import Rainfall

FEWEST_CIRCLES = 3
_RING_KM = 0.3


@dataclass(frozen=True, slots=True)
class Reduction:
    """ARF = amplitude × radius_km^exponent, and the measured factors that it was fitted to."""

    duration_min: int
    amplitude: float
    exponent: float
    r2: float
    radii_km: tuple[float, ...]
    factors: tuple[float, ...]

    def factor(self, radius_km: float) -> float:
        return min(self.amplitude * float(radius_km**self.exponent), 1)


def circles(xy_m: Points, working: Mask) -> tuple[Floats, Mask]:
    """Radii about the centre, a 300 m ring for each new gauge, and the gauges that each holds."""
    distance_km = np.hypot(*(xy_m - xy_m[working].mean(axis=0)).T) / 1000
    rings = np.maximum(np.ceil(distance_km / _RING_KM), 1)
    outermost = np.unique(np.sort(rings[working])[1:])
    return outermost * _RING_KM, rings <= outermost[:, None]


def measure_factors(
    years: Iterable[tuple[Rainfall, Mask]], inside: Mask, durations_min: Sequence[int], step_ms: int
) -> Floats:
    """The mean annual maximum of the areal mean, over that of the gauges' own maxima (eq. 2.18).

    Takes each year's rain with the gauges that count in it, and gives a row per duration and a
    column per circle: NaN where the circle never held two gauges.
    """
    areal_mm, point_mm = np.zeros((2, len(durations_min), len(inside)))
    for rain, counted in years:
        members = inside[:, counted]
        # A gauge alone would add a factor of 1 to an area that it cannot speak for.
        members = (members & (members.sum(axis=1, keepdims=True) > 1)).astype(float)
        if not members.any():
            continue
        depth_mm = rain.binned_mm(step_ms)[counted]
        wet = np.flatnonzero((depth_mm > 0).any(axis=0))
        depth_mm = depth_mm[:, wet]
        known, depth_mm = np.isfinite(depth_mm), np.nan_to_num(depth_mm)
        mean_mm = members @ depth_mm / np.maximum(members @ known, 1)
        fallen_mm = np.pad(np.vstack([mean_mm, depth_mm]).cumsum(axis=1), [(0, 0), (1, 0)])
        for row, duration_min in enumerate(durations_min):
            opens = np.searchsorted(wet, wet - duration_min * MINUTE_MS // step_ms, side="right")
            peaks_mm = (fallen_mm[:, 1:] - fallen_mm[:, opens]).max(axis=1)
            of_circles_mm, of_gauges_mm = np.split(peaks_mm, [len(members)])
            areal_mm[row] += of_circles_mm
            point_mm[row] += members @ of_gauges_mm / np.maximum(members.sum(axis=1), 1)
    return areal_mm / np.where(point_mm > 0, point_mm, np.nan)


def fit_reduction(duration_min: int, radii_km: Floats, factors: Floats) -> Reduction:
    """A straight line in logarithms (eq. 2.19), held level if chance would have it rise."""
    log_km, log_factor = np.log(radii_km), np.log(factors)
    exponent = min(float(np.polyfit(log_km, log_factor, 1)[0]), 0.0)
    residual = log_factor - exponent * log_km
    r2 = 1 - residual.var() / log_factor.var() if log_factor.var() > 1e-12 else 1.0
    return Reduction(
        duration_min,
        float(np.exp(residual.mean())),
        exponent,
        float(r2),
        tuple(radii_km.round(1).tolist()),
        tuple(factors.tolist()),
    )
