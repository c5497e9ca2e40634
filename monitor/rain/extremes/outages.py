"""Gaps that an archive does not mark: a gauge not yet installed, removed, or long out of order."""

from dataclasses import replace

import numpy as np

from ingest.readings import UM_PER_MM
from ingest.times import DAY_MS
from monitor.rain.arrays import Floats, Ints, Mask, Points
from monitor.rain.extremes.maxima import YEAR_MS
from monitor.rain.rainfall import Rainfall

# Showers miss a gauge now and then, but not on this many days running.
_MISSED_WET_DAYS = 12
_WET_DAY_UM = UM_PER_MM
_NEIGHBOURS = 8
_FEWEST_OTHER_YEARS = 4
_SHARE_OF_OTHER_YEARS = 0.9
_MARKED_ALREADY = 0.5


def unmarked_outages(rain: Rainfall, xy_m: Points) -> Ints:
    """Rows of gauge, from and to: the spells without rain that cannot have been dry weather.

    In such a spell two neighbours had 12 wet days, or so had the gauge itself on the same dates
    in nine of ten other years. A spell that is mostly marked as a gap is left as it is.
    """
    wet_days = [_wet_days(rain, gauge) for gauge in range(len(xy_m))]
    outages = []
    for gauge, place_m in enumerate(xy_m):
        nearest = np.argsort(np.hypot(*(xy_m - place_m).T))
        neighbours = [wet_days[g] for g in nearest if g != gauge and len(wet_days[g])]
        spells_ms = _rainless_spells_ms(rain, gauge)
        unlikely = _wet_nearby(spells_ms, neighbours[:_NEIGHBOURS])
        unlikely |= _wet_in_other_years(spells_ms, wet_days[gauge])
        unlikely &= _marked_share(rain, gauge, spells_ms) < _MARKED_ALREADY
        outages.append(np.insert(spells_ms[unlikely], 0, gauge, axis=1))
    return np.vstack(outages)


def with_outages(rain: Rainfall, outages: Ints) -> Rainfall:
    """Each outage becomes a gap, in place of any within it."""
    gaps = rain.gaps
    for gauge, from_ms, to_ms in outages:
        gaps = gaps[(gaps[:, 0] != gauge) | (gaps[:, 1] >= to_ms) | (gaps[:, 2] <= from_ms)]
    gaps = np.vstack([gaps, outages])
    return replace(rain, gaps=gaps[np.lexsort((gaps[:, 1], gaps[:, 0]))])


def _wet_days(rain: Rainfall, gauge: int) -> Ints:
    rows = rain.rows(gauge)
    days, day_of_row = np.unique(rain.to_ms[rows] // DAY_MS, return_inverse=True)
    return np.asarray(days[np.bincount(day_of_row, rain.depth_um[rows]) >= _WET_DAY_UM])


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
    return witnesses >= (2 if len(neighbours_wet_days) > 1 else 1)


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
