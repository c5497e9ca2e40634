"""Which return period a window has reached, and when it may say so again."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ingest.times import MINUTE_MS
from monitor.rain.idf import IdfTable
from monitor.rain.windows import RainSeries

# A duration that has fired waits until its window falls below this share of the threshold.
REARM_PERCENT = 80

# By duration in minutes, the highest threshold that has fired and is not yet re-armed.
Fired = dict[int, int]


@dataclass(frozen=True, slots=True)
class Crossing:
    period_years: float
    duration_min: int
    end_ms: int
    depth_um: int
    threshold_um: int

    @property
    def severity(self) -> tuple[float, float]:
        return self.period_years, self.depth_um / self.threshold_um


@dataclass(frozen=True, slots=True)
class Margin:
    """Within these bounds, no window of a gauge can reach a new level or be re-armed."""

    # On the series' `added_um`: no window grows by more than is added.
    below_um: float
    from_ms: int
    until_ms: float

    def covers(self, added_um: int, time_ms: int) -> bool:
        return added_um < self.below_um and self.from_ms <= time_ms <= self.until_ms


def margin(curves: IdfTable, fired: Fired, series: RainSeries, newest_ms: int) -> Margin:
    """How far a gauge can go from its newest reading before it needs to be judged again."""
    added_um = series.added_um
    below_um = until_ms = math.inf
    for duration_min, thresholds_um in curves.thresholds_um.items():
        duration_ms, fired_um = duration_min * MINUTE_MS, fired.get(duration_min, 0)
        before_um = series.total_um(newest_ms - duration_ms)
        if fired_um < thresholds_um[-1]:
            next_um = thresholds_um[bisect_right(thresholds_um, fired_um)]
            below_um = min(below_um, before_um + next_um)
        if fired_um:
            needed_um = math.ceil(fired_um * REARM_PERCENT / 100)
            if added_um - before_um < needed_um:
                return Margin(added_um, newest_ms, newest_ms)
            until_ms = min(until_ms, series.within_until_ms(added_um - needed_um) + duration_ms)
    return Margin(below_um, newest_ms, until_ms)


def fire(
    curves: IdfTable, fired: Fired, duration_min: int, end_ms: int, depth_um: int
) -> Crossing | None:
    """The level that a window reaches, unless its duration has fired there already."""
    thresholds_um = curves.thresholds_um[duration_min]
    level = bisect_right(thresholds_um, depth_um) - 1
    if level < 0 or thresholds_um[level] <= fired.get(duration_min, 0):
        return None
    fired[duration_min] = thresholds_um[level]
    period_years = curves.periods_years[level]
    return Crossing(period_years, duration_min, end_ms, depth_um, thresholds_um[level])


def rearmed(curves: IdfTable, fired: Fired, window_um: Callable[[int], int]) -> Fired:
    """What still counts as fired, given each duration's depth."""
    still: Fired = {}
    for duration_min, fired_um in fired.items():
        thresholds_um = curves.thresholds_um.get(duration_min, ())
        held_um = min(fired_um, window_um(duration_min) * 100 // REARM_PERCENT)
        if level := bisect_right(thresholds_um, held_um):
            still[duration_min] = thresholds_um[level - 1]
    return still


def fired_years(curves: IdfTable, fired: Fired) -> float:
    """The highest return period that has fired, or 0. Takes a result of `rearmed`."""
    levels = (curves.thresholds_um[d].index(fired_um) for d, fired_um in fired.items())
    return max((curves.periods_years[level] for level in levels), default=0)


def worst(crossings: Sequence[Crossing | None]) -> Crossing | None:
    return max(filter(None, crossings), key=lambda crossing: crossing.severity, default=None)
