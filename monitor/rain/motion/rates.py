"""Rain rates by the minute, rebuilt from tips or intervals so that their timing is kept."""

from functools import lru_cache

import numpy as np

from ingest.readings import UM_PER_MM
from ingest.times import MINUTE_MS
from monitor.rain.arrays import Floats, Mask
from monitor.rain.rainfall import Rainfall

HISTORY_MIN = 120

# A tip's water fell since the tip before, but over no longer than this.
_LONGEST_FILL_MIN = 15
_LARGEST_BUCKET_MM = 0.5
# After its last tip a bucket goes on filling, but it has not tipped.
_FULLEST = 0.7
_LEAST_COVERAGE = 0.65


def minute_rates_mm_h(rain: Rainfall) -> Floats:
    """A row per gauge, and a column for each of the last `HISTORY_MIN` minutes; NaN where unknown.

    Binned as they come, light rain's tips are isolated spikes that correlate by chance.
    """
    gauges = len(rain.gauge_ids)
    if not len(rain.gauge):
        return np.where(_unknown(rain), np.nan, 0)
    knots_min, knots_mm = _cumulative_curves(rain)
    # The gauges are laid end to end on one time axis, for a single interpolation.
    stride_min = 2 * (np.abs(knots_min).max() + HISTORY_MIN)
    axis_min = np.maximum.accumulate((knots_min + stride_min * rain.gauge[:, None]).ravel())
    edges_min = np.arange(-HISTORY_MIN, 1) + stride_min * np.arange(gauges)[:, None]
    fallen_mm = np.interp(edges_min, axis_min, knots_mm.ravel())
    rate_mm_h = 60 * np.maximum(np.diff(fallen_mm), 0)
    rate_mm_h[_unknown(rain)] = np.nan
    return np.asarray(rate_mm_h)


def reporting_intervals_min(rain: Rainfall) -> Floats:
    """Each gauge's shortest wet interval: 0 for tips, and infinity where it has been dry."""
    return _least_by_gauge(rain, (rain.to_ms - rain.from_ms) / MINUTE_MS)


def smooth(rate_mm_h: Floats, deviation_min: float) -> Floats:
    """A Gaussian running mean; NaN in and beside a gap, where a one-sided mean would lag."""
    known = ~np.isnan(rate_mm_h)
    kernel = _gaussian_kernel(round(deviation_min, 1))
    coverage = known @ kernel
    sums = np.where(known, rate_mm_h, 0) @ kernel
    return np.asarray(sums / np.where(coverage >= _LEAST_COVERAGE, coverage, np.nan))


def _cumulative_curves(rain: Rainfall) -> tuple[Floats, Floats]:
    """Four points a reading: its bucket starts to fill, its first tip, its last, and after."""
    from_min = (rain.from_ms - rain.end_ms) / MINUTE_MS
    to_min = (rain.to_ms - rain.end_ms) / MINUTE_MS
    depth_mm = rain.depth_um / UM_PER_MM
    # An interval is read as evenly spaced tips, as small as the gauge's smallest report.
    bucket_mm = np.minimum(_least_by_gauge(rain, depth_mm), _LARGEST_BUCKET_MM)[rain.gauge]
    bucket_mm = np.where(from_min == to_min, depth_mm, bucket_mm)
    inset_min = (to_min - from_min) * bucket_mm / depth_mm / 2
    first_tip_min, last_tip_min = from_min + inset_min, to_min - inset_min

    is_latest = np.append(rain.gauge[1:] != rain.gauge[:-1], True)
    tip_before_min = np.append(-np.inf, np.where(is_latest, -np.inf, last_tip_min)[:-1])
    filling_min = np.maximum(tip_before_min, first_tip_min - _LONGEST_FILL_MIN)

    rate_mm_min = depth_mm / np.maximum(last_tip_min - filling_min, 1e-3)
    after_min = is_latest * np.clip(-last_tip_min, 0, _LONGEST_FILL_MIN)
    untipped_mm = np.minimum(rate_mm_min * after_min, _FULLEST * bucket_mm)
    tipped_mm = np.cumsum(depth_mm + untipped_mm) - untipped_mm
    before_mm = tipped_mm - depth_mm
    return (
        np.column_stack([filling_min, first_tip_min, last_tip_min, last_tip_min + after_min]),
        np.column_stack([before_mm, before_mm + bucket_mm, tipped_mm, tipped_mm + untipped_mm]),
    )


def _unknown(rain: Rainfall) -> Mask:
    """The minutes whose middle lies in a gap, or before the record."""
    changes = np.zeros((len(rain.gauge_ids), HISTORY_MIN + 1), np.int64)
    minutes = np.rint((rain.gaps[:, 1:] - rain.end_ms) / MINUTE_MS).astype(np.int64)
    np.add.at(changes, (rain.gaps[:, :1], np.clip(minutes + HISTORY_MIN, 0, HISTORY_MIN)), [1, -1])
    before = np.arange(HISTORY_MIN, 0, -1) - 0.5 > (rain.end_ms - rain.start_ms) / MINUTE_MS
    return np.asarray((changes.cumsum(axis=1)[:, :-1] > 0) | before)


def _least_by_gauge(rain: Rainfall, values: Floats) -> Floats:
    least = np.full(len(rain.gauge_ids), np.inf)
    np.minimum.at(least, rain.gauge, values)
    return least


@lru_cache(maxsize=8)
def _gaussian_kernel(deviation_min: float) -> Floats:
    minutes = np.arange(HISTORY_MIN)
    deviations = np.abs(minutes[:, None] - minutes) / deviation_min
    bell = np.exp(-(np.minimum(deviations, 4) ** 2) / 2) * (deviations < 4)
    return np.asarray(bell / bell[HISTORY_MIN // 2].sum())
