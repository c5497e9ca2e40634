"""Intensity-duration-frequency curves, as a table of depths."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ingest.readings import UM_PER_MM
from monitor.rain.arrays import Floats

LONGEST_ALERT_MIN = 1440

# What a return period counts: every exceedance, or the years that hold one.
Series = Literal["partial-duration", "annual-maximum"]


@dataclass(frozen=True, eq=False)
class IdfTable:
    """Depths with a row per duration and a column per return period, both ascending."""

    durations_min: tuple[int, ...]
    periods_years: tuple[float, ...]
    depth_mm: Floats
    series: Series = "partial-duration"

    @cached_property
    def envelope_mm(self) -> Floats:
        """The depths that alerts use: a longer window never needs less rain than a shorter one."""
        return np.maximum.accumulate(self.depth_mm, axis=0)

    @cached_property
    def thresholds_um(self) -> dict[int, tuple[int, ...]]:
        """For each duration that can alert, the depth of each level."""
        return {
            duration: tuple(round(float(mm) * UM_PER_MM) for mm in row)
            for duration, row in zip(self.durations_min, self.envelope_mm, strict=True)
            if duration <= LONGEST_ALERT_MIN
        }

    def covers(self, duration_min: float) -> bool:
        return self.durations_min[0] <= duration_min <= self.durations_min[-1]

    def levels_mm(self, duration_min: float) -> Floats:
        """Each period's depth at a duration that the table covers, linear in log D."""
        if not self.covers(duration_min):
            raise ValueError(f"the curves do not cover {duration_min:g} min")
        log_durations = np.log(self.durations_min)
        at = math.log(duration_min)
        return np.array([np.interp(at, log_durations, curve) for curve in self.envelope_mm.T])

    def depth_at_mm(self, duration_min: float, period_years: float) -> float:
        """The depth between table entries, linear in log T and log D."""
        if not self.periods_years[0] <= period_years <= self.periods_years[-1]:
            raise ValueError(f"the curves do not cover {period_years:g} years")
        log_periods = np.log(self.periods_years)
        return float(np.interp(math.log(period_years), log_periods, self.levels_mm(duration_min)))

    def period_years(self, duration_min: float, depth_mm: float) -> float:
        """The return period of a depth: 0 below the table and infinity above it."""
        log_periods = np.log(self.periods_years)
        levels_mm = self.levels_mm(duration_min)
        return math.exp(np.interp(depth_mm, levels_mm, log_periods, -math.inf, math.inf))

    def describe_period(self, period_years: float) -> str:
        """Words for a result of `period_years`, which claim nothing beyond the table."""
        if period_years == 0:
            return f"< {_years(self.periods_years[0])}"
        if period_years == math.inf:
            return f"> {_years(self.periods_years[-1])}"
        return _years(round(period_years, 1 if period_years < 10 else 0))


def _years(count: float) -> str:
    return "1 year" if count == 1 else f"{count:g} years"
