"""How rare a storm was at one place, and of what kind (Casas 2005, ch. 3 and 4; Moncho 2011).

Each function takes the storm's peaks: its greatest depth in mm, by duration in minutes.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from monitor.rain.arrays import Floats
from monitor.rain.idf import IdfTable

Peaks = Mapping[int, float]

REFERENCE_YEARS = 5
INDEX_DURATIONS_MIN = (5, 60, 120, 1440)
TYPE_DURATIONS_MIN = (5, 30, 60, 120, 360, 1440)

# The mean of each of Casas's groups among Fabra's 44 extreme storms, at `TYPE_DURATIONS_MIN`,
# in multiples of the 5-year depth.
TYPE_PROFILES = {
    "I": (1.19, 0.70, 0.57, 0.50, 0.50, 0.38),
    "IIA": (0.92, 1.07, 0.91, 0.81, 0.76, 0.63),
    "IIB": (0.59, 0.75, 0.95, 1.06, 1.01, 0.79),
    "III": (0.34, 0.27, 0.31, 0.40, 0.76, 1.10),
    "IV": (0.66, 0.90, 1.05, 1.33, 1.66, 1.38),
}


@dataclass(frozen=True, slots=True, order=True)
class Rarity:
    """A peak against the curves. The rarer compares greater, even beyond the table's ends."""

    # 0 below the table and infinity above it.
    period_years: float
    # The depth over that of the nearest curve outside the table, and 1 within it.
    curve_ratio: float
    duration_min: int
    depth_mm: float


def rarity(curves: IdfTable, duration_min: int, depth_mm: float) -> Rarity:
    levels_mm = curves.levels_mm(duration_min)
    nearest_mm = float(np.clip(depth_mm, levels_mm[0], levels_mm[-1]))
    # Rounded, since exp(log 5) falls just short of 5.
    period_years = round(curves.period_years(duration_min, depth_mm), 9)
    return Rarity(period_years, depth_mm / nearest_mm, duration_min, depth_mm)


def intensity_index(peaks_mm: Peaks, curves: IdfTable) -> float | None:
    """The mean of P / P(5 years) over 5 min and 1, 2 and 24 h (Casas, eq. 3.2).

    None where the curves lack one of those depths.
    """
    ratios = _reference_ratios(peaks_mm, curves, INDEX_DURATIONS_MIN)
    return None if ratios is None else float(ratios.mean())


def storm_type(peaks_mm: Peaks, curves: IdfTable) -> str | None:
    """The group of Casas's whose mean profile is nearest to the storm's.

    She found the groups by clustering a whole record, and gives no rule for a single storm. This
    one is calibrated on Barcelona, and like her groups is meant for storms that reach 5 years.
    """
    ratios = _reference_ratios(peaks_mm, curves, TYPE_DURATIONS_MIN)
    if ratios is None:
        return None
    return min(TYPE_PROFILES, key=lambda name: math.dist(ratios, TYPE_PROFILES[name]))


def n_index(peaks_mm: Peaks) -> float | None:
    """Moncho's n, 1 - the slope of ln P on ln D: 0 for steady rain, and 1 for a single burst.

    Windows longer than the first that holds all the rain are left out: they would drag any
    storm toward 1. None with fewer than three windows left.
    """
    durations_min, depths_mm = np.array(sorted(peaks_mm.items())).reshape(-1, 2).T
    count = int(depths_mm.argmax()) + 1 if depths_mm.any() else 0
    if count < 3:
        return None
    slope, _ = np.polyfit(np.log(durations_min[:count]), np.log(depths_mm[:count]), 1)
    return float(1 - slope)


def share_of_maximum(peaks_mm: Peaks, maximum_mm: Peaks) -> tuple[float, int]:
    """The storm's greatest share of the probable maximum, and the duration that has it."""
    return max((peaks_mm[duration] / mm, duration) for duration, mm in maximum_mm.items())


def _reference_ratios(
    peaks_mm: Peaks, curves: IdfTable, durations_min: tuple[int, ...]
) -> Floats | None:
    has_period = curves.periods_years[0] <= REFERENCE_YEARS <= curves.periods_years[-1]
    if not has_period or not all(map(curves.covers, durations_min)):
        return None
    return np.array([peaks_mm[d] / curves.depth_at_mm(d, REFERENCE_YEARS) for d in durations_min])
