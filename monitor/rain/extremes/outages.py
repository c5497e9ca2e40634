"""Faults that an archive does not mark: a gauge absent or blocked, or counting by itself."""

from dataclasses import replace

import numpy as np

from ingest.readings import UM_PER_MM
from ingest.times import DAY_MS, HOUR_MS
from monitor.rain.arrays import Floats, Ints, Mask, Points
from monitor.rain.coverage import merged
from monitor.rain.extremes.maxima import YEAR_MS
from monitor.rain.rainfall import Rainfall

# Showers miss a gauge now and then, but not on this many days running.
_MISSED_WET_DAYS = 12
_WET_DAY_UM = UM_PER_MM
_NEIGHBOURS = 8
_FEWEST_OTHER_YEARS = 4
_SHARE_OF_OTHER_YEARS = 0.9
_MARKED_ALREADY = 0.5
_WITNESSES = 2
_WITNESS_SHARE = 0.8
_RUNAWAY_RATIO = 10
_RUNAWAY_UM = 100 * UM_PER_MM
_RUNAWAY_HOURS = 12


def unmarked_outages(rain: Rainfall, xy_m: Points) -> Ints:
    """Rows of gauge, from and to: the spells without rain that cannot have been dry weather.

    In such a spell two neighbours had 12 wet days, or so had the gauge itself on the same dates
    in nine of ten other years. A spell that is mostly marked as a gap is left as it is.
    """
    wet_days = [_wet_days(rain, gauge) for gauge in range(len(xy_m))]
    outages = []
    recording = np.array([len(days) > 0 for days in wet_days])
    for gauge in range(len(xy_m)):
        neighbours = [wet_days[other] for other in _neighbours(xy_m, gauge, recording)]
        spells_ms = _rainless_spells_ms(rain, gauge)
        unlikely = _wet_nearby(spells_ms, neighbours)
        unlikely |= _wet_in_other_years(spells_ms, wet_days[gauge])
        unlikely &= _marked_share(rain, gauge, spells_ms) < _MARKED_ALREADY
        outages.append(np.insert(spells_ms[unlikely], 0, gauge, axis=1))
    return np.vstack(outages)


def runaways(rain: Rainfall, xy_m: Points) -> Ints:
    """Rows of gauge, from and to: the days on which a gauge counted rain that never fell.

    On each it had ten times the rain of every neighbour, and together they hold 100 mm, over 12
    wet hours or more. A cloudburst can be as lonely, but not for as long.
    """
    daily_um = np.array([_daily_um(rain, gauge) for gauge in range(len(xy_m))])
    found = []
    for gauge, gauge_um in enumerate(daily_um):
        neighbours = _neighbours(xy_m, gauge, daily_um.sum(axis=1) > 0)
        lonely = gauge_um > _RUNAWAY_RATIO * daily_um[neighbours].max(axis=0, initial=_WET_DAY_UM)
        for first, last in np.flatnonzero(np.diff(lonely, prepend=0, append=0)).reshape(-1, 2):
            if gauge_um[first:last].sum() < _RUNAWAY_UM:
                continue
            days_ms = (rain.start_ms // DAY_MS + np.array([first, last])) * DAY_MS
            part = rain.between(*days_ms.tolist())
            wet_hours = len(np.unique(part.to_ms[part.rows(gauge)] // HOUR_MS))
            witnesses = (part.known_share()[neighbours] > _WITNESS_SHARE).sum()
            if wet_hours >= _RUNAWAY_HOURS and witnesses >= _WITNESSES:
                found.append([gauge, *days_ms])
    return np.array(found, np.int64).reshape(-1, 3)


def with_gaps(rain: Rainfall, gaps: Ints) -> Rainfall:
    """The rain with more gaps, less the readings within them."""
    keep = np.ones(len(rain.gauge), bool)
    for gauge, from_ms, to_ms in gaps:
        rows = rain.rows(gauge)
        keep[rows] &= (rain.to_ms[rows] <= from_ms) | (rain.from_ms[rows] >= to_ms)
    if not keep.all():
        columns = rain.gauge[keep], rain.from_ms[keep], rain.to_ms[keep], rain.depth_um[keep]
        rain = Rainfall(rain.gauge_ids, rain.start_ms, rain.end_ms, *columns, rain.gaps)
    gaps = np.vstack([rain.gaps, gaps])
    joined = [
        (gauge, *period)
        for gauge in np.unique(gaps[:, 0])
        for period in merged([(start, end) for _, start, end in gaps[gaps[:, 0] == gauge].tolist()])
    ]
    return replace(rain, gaps=np.array(joined, np.int64).reshape(-1, 3))


def _neighbours(xy_m: Points, gauge: int, recording: Mask) -> Ints:
    nearest = np.argsort(np.hypot(*(xy_m - xy_m[gauge]).T))
    return np.asarray(nearest[recording[nearest] & (nearest != gauge)][:_NEIGHBOURS])


def _daily_um(rain: Rainfall, gauge: int) -> Floats:
    """By UTC day, from the record's first."""
    rows, first = rain.rows(gauge), rain.start_ms // DAY_MS
    days = np.maximum((rain.to_ms[rows] - 1) // DAY_MS - first, 0)
    return np.asarray(np.bincount(days, rain.depth_um[rows], rain.end_ms // DAY_MS - first + 1))


def _wet_days(rain: Rainfall, gauge: int) -> Ints:
    return rain.start_ms // DAY_MS + np.flatnonzero(_daily_um(rain, gauge) >= _WET_DAY_UM)


def _rainless_spells_ms(rain: Rainfall, gauge: int) -> Ints:
    rows = rain.rows(gauge)
    from_ms = np.append(rain.start_ms, rain.to_ms[rows])
    to_ms = np.append(rain.from_ms[rows], rain.end_ms)
    is_long = to_ms - from_ms > _MISSED_WET_DAYS * DAY_MS
    return np.column_stack([from_ms[is_long], to_ms[is_long]])


def _marked_share(rain: Rainfall, gauge: int, spells_ms: Ints) -> Floats:
    gaps_ms = rain.gaps[rain.gaps[:, 0] == gauge, 1:]
    within_ms = np.clip(gaps_ms, spells_ms[:, :1, None], spells_ms[:, 1:, None])
    return np.asarray(np.diff(within_ms).sum(axis=(1, 2)) / np.diff(spells_ms)[:, 0])


def _wet_nearby(spells_ms: Ints, neighbours_wet_days: list[Ints]) -> Mask:
    witnesses = np.zeros(len(spells_ms), np.int64)
    for wet_days in neighbours_wet_days:
        witnesses += _often_wet(spells_ms, wet_days)
    return witnesses >= (_WITNESSES if len(neighbours_wet_days) > 1 else 1)


def _wet_in_other_years(spells_ms: Ints, wet_days: Ints) -> Mask:
    if not len(wet_days):
        return np.zeros(len(spells_ms), bool)
    first_ms, last_ms = wet_days[[0, -1]] * DAY_MS
    years = np.arange(1, (last_ms - first_ms) // YEAR_MS + 2)
    shifted_ms = spells_ms + np.append(-years, years)[:, None, None] * YEAR_MS
    recorded = (shifted_ms[..., 0] >= first_ms) & (shifted_ms[..., 1] <= last_ms)
    wet_years = (recorded & _often_wet(shifted_ms, wet_days)).sum(axis=0)
    needed = np.maximum(_SHARE_OF_OTHER_YEARS * recorded.sum(axis=0), _FEWEST_OTHER_YEARS)
    return np.asarray(wet_years >= needed)


def _often_wet(spells_ms: Ints, wet_days: Ints) -> Mask:
    before = np.searchsorted(wet_days, spells_ms // DAY_MS)
    return np.asarray(before[..., 1] - before[..., 0] >= _MISSED_WET_DAYS)
