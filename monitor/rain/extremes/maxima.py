"""The greatest depth of each year and of each event, by moving window (Navarro 2021, §1.3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import cached_property

import numpy as np

from ingest.times import DAY_MS, MINUTE_MS, to_datetime, to_ms
from monitor.rain.arrays import Floats, Ints, Mask
from monitor.rain.rainfall import Rainfall

YEAR_MS = round(365.25 * DAY_MS)
COMPLETE_SHARE = 0.8
# Loggers' clocks wander: readings 301 s apart still give a 5-minute window.
_STEP_SLACK = 1.1


@dataclass(frozen=True, eq=False)
class AnnualMaxima:
    """Depths by gauge, duration and calendar year; NaN where the record gives none."""

    gauge_ids: tuple[str, ...]
    durations_min: tuple[int, ...]
    years: tuple[int, ...]
    depth_mm: Floats
    # By gauge and year: the share of the year in which the gauge was known.
    known_share: Floats

    @cached_property
    def complete(self) -> Mask:
        return self.known_share >= COMPLETE_SHARE

    @cached_property
    def complete_mm(self) -> Floats:
        """The depths that a fit may use: NaN in incomplete years too."""
        return np.where(self.complete[:, None, :], self.depth_mm, np.nan)

    def select(self, gauge_ids: Sequence[str], durations_min: Sequence[int]) -> "AnnualMaxima":
        gauges = [self.gauge_ids.index(gauge) for gauge in gauge_ids]
        durations = [self.durations_min.index(duration) for duration in durations_min]
        depth_mm = self.depth_mm[gauges][:, durations]
        return AnnualMaxima(
            tuple(gauge_ids), tuple(durations_min), self.years, depth_mm, self.known_share[gauges]
        )


@dataclass(frozen=True, eq=False)
class Year:
    number: int
    rain: Rainfall
    # By gauge: the share of the whole year in which it was known. 0 if it recorded no rain.
    known_share: Floats


def calendar_years(rain: Rainfall, zone: tzinfo) -> list[Year]:
    """Each local year that a record touches."""
    first, last = (to_datetime(ms).astimezone(zone).year for ms in (rain.start_ms, rain.end_ms - 1))
    years = []
    for number in range(first, last + 1):
        opens_ms, closes_ms = (to_ms(datetime(y, 1, 1, tzinfo=zone)) for y in (number, number + 1))
        part = rain.between(max(opens_ms, rain.start_ms), min(closes_ms, rain.end_ms))
        spanned = (part.end_ms - part.start_ms) / (closes_ms - opens_ms)
        years.append(Year(number, part, part.known_share() * spanned * (part.totals_mm() > 0)))
    return years


def annual_maxima(years: Sequence[Year], durations_min: Sequence[int]) -> AnnualMaxima:
    """Windows stay within their year, so that no storm is the maximum of two.

    A window shorter than the gauge's time step has no maximum.
    """
    depth_mm = np.full((len(years[0].known_share), len(durations_min), len(years)), np.nan)
    for column, year in enumerate(years):
        whole_ms = np.array([[year.rain.start_ms, year.rain.end_ms]])
        for gauge, fine in enumerate(resolved(year.rain, durations_min)):
            peaks_mm = peaks_by_period_mm(year.rain, gauge, whole_ms, durations_min)[0]
            depth_mm[gauge, fine, column] = peaks_mm[fine]
    return AnnualMaxima(
        years[0].rain.gauge_ids,
        tuple(durations_min),
        tuple(year.number for year in years),
        depth_mm,
        np.stack([year.known_share for year in years], axis=-1),
    )


def time_steps_min(rain: Rainfall) -> Floats:
    """Each gauge's usual interval between readings: 0 for tips, NaN if it recorded no rain."""
    steps_min = np.full(len(rain.gauge_ids), np.nan)
    for gauge in np.unique(rain.gauge):
        rows = rain.rows(gauge)
        steps_min[gauge] = np.median(rain.to_ms[rows] - rain.from_ms[rows]) / MINUTE_MS
    return steps_min


def resolved(rain: Rainfall, durations_min: Sequence[int]) -> Mask:
    """By gauge and duration: whether there are readings, and fine enough for such a window."""
    return np.asarray(time_steps_min(rain)[:, None] <= _STEP_SLACK * np.array(durations_min))


def event_maxima_mm(rain: Rainfall, gauge: int, duration_min: int) -> Floats:
    """The greatest window of each event. A dry gap as long as the window parts two events."""
    rows = rain.rows(gauge)
    from_ms, to_ms = rain.from_ms[rows], rain.to_ms[rows]
    if not len(to_ms):
        return np.empty(0)
    parted = from_ms[1:] - to_ms[:-1] >= duration_min * MINUTE_MS
    events_ms = np.column_stack(
        [from_ms[np.append(True, parted)] - 1, to_ms[np.append(parted, True)]]
    )
    return peaks_by_period_mm(rain, gauge, events_ms, [duration_min])[:, 0]


def peaks_by_period_mm(
    rain: Rainfall, gauge: int, periods_ms: Ints, durations_min: Sequence[int]
) -> Floats:
    """One gauge's `Rainfall.peaks_mm` in each of many periods, in a single pass.

    The periods are ascending rows of start and end. The result has a column per duration.
    """
    rows = rain.rows(gauge)
    from_ms, to_ms = rain.from_ms[rows], rain.to_ms[rows]
    # A window is greatest when it ends with a reading or the period, or else begins with one.
    # None begins with a tip, which would lie just outside it.
    ends_ms, ended = _within(periods_ms, np.append(to_ms, periods_ms[:, 1]))
    after_ms, begun = _within(periods_ms, np.append(from_ms[from_ms < to_ms], periods_ms[:, 0]) + 1)
    starts_ms = after_ms - 1
    by_end_mm, by_start_mm = (rain.cumulative_mm(gauge, ms) for ms in (ends_ms, starts_ms))

    peaks_mm = np.zeros((len(durations_min), len(periods_ms)))
    for duration_min, row_mm in zip(durations_min, peaks_mm, strict=True):
        opens_ms = np.maximum(ends_ms - duration_min * MINUTE_MS, periods_ms[ended, 0])
        closes_ms = np.minimum(starts_ms + duration_min * MINUTE_MS, periods_ms[begun, 1])
        np.maximum.at(row_mm, ended, by_end_mm - rain.cumulative_mm(gauge, opens_ms))
        np.maximum.at(row_mm, begun, rain.cumulative_mm(gauge, closes_ms) - by_start_mm)
    return peaks_mm.T.round(3)


def _within(periods_ms: Ints, times_ms: Ints) -> tuple[Ints, Ints]:
    """The times that lie in some period, and the index of each one's."""
    period = np.searchsorted(periods_ms[:, 1], times_ms)
    inside = times_ms > np.append(periods_ms[:, 0], np.iinfo(np.int64).max)[period]
    return times_ms[inside], period[inside]
