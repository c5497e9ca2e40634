"""Navarro's five fits to a finished storm, on 5-minute depths (2021, §3.5 and §3.6).

Depths have a row per gauge and a column per interval, and are NaN where unknown.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ingest.times import MINUTE_MS, SECOND_MS
from monitor.rain.arrays import Floats, Ints, Mask, Points
from monitor.rain.motion.pairs import Pairs, neighbour_pairs
from monitor.rain.motion.plane import Motion, fit_plane
from monitor.rain.rainfall import Rainfall

INTERVAL_MS = 5 * MINUTE_MS
INTERVAL_S = INTERVAL_MS / SECOND_MS

# A gauge has no time of its own if it was unknown while more than this share of the rain fell.
_MOST_MISSED = 0.1
_LEAST_CORRELATION = 0.7
_FEWEST_POINTS = 10
_OUTLIER_Z = 3
# Every pair of Barcelona's gauges, and lags enough to cross the city at 5 km/h.
_NEIGHBOURS = 27
_LONGEST_LAG = 3 * 60 * MINUTE_MS // INTERVAL_MS

# For each direct method, every wet gauge's time, in intervals.
GAUGE_TIMES: dict[str, Callable[[Floats], Floats]] = {
    "centroid": lambda mm: mm @ np.arange(mm.shape[1]) / mm.sum(axis=1),
    "first_max": lambda mm: mm.argmax(axis=1),
    "onset": lambda mm: (mm > 0).argmax(axis=1),
}
# For each lag method, whether its plane passes through the origin.
LAG_METHODS = {"lag": True, "lag_free": False}


def whole_storm_fits(
    rain: Rainfall, xy_m: Points, *, wettest_min: int | None = None
) -> dict[str, Motion | None]:
    """The fit by each method, significant or not; None where no plane can be fitted.

    With `wettest_min`, each gauge keeps only its wettest so many minutes.
    """
    depth_mm = storm_depths_mm(rain, wettest_min)
    fits = {method: direct_fit(depth_mm, xy_m, method) for method in GAUGE_TIMES}
    pairs, lag_s = pair_lags(depth_mm, xy_m)
    for method, through_origin in LAG_METHODS.items():
        fits[method] = lag_fit(pairs, lag_s, through_origin=through_origin)
    return fits


def storm_depths_mm(rain: Rainfall, wettest_min: int | None = None) -> Floats:
    """Depths from the network's first wet interval to its last."""
    depth_mm = rain.binned_mm(INTERVAL_MS)
    if wettest_min is not None:
        depth_mm = keep_wettest(depth_mm, max(wettest_min * MINUTE_MS // INTERVAL_MS, 1))
    wet = np.flatnonzero((depth_mm > 0).any(axis=0))
    return depth_mm[:, wet[0] : wet[-1] + 1] if len(wet) else depth_mm[:, :0]


def keep_wettest(depth_mm: Floats, intervals: int) -> Floats:
    """Each gauge's wettest run of intervals, with the rest of its rain set to zero (§3.7.3)."""
    if depth_mm.shape[1] <= intervals:
        return depth_mm
    sums_mm = sliding_window_view(np.nan_to_num(depth_mm), intervals, axis=1).sum(axis=2)
    since_first = np.arange(depth_mm.shape[1]) - sums_mm.round(6).argmax(axis=1)[:, None]
    return np.asarray(depth_mm * ((since_first >= 0) & (since_first < intervals)))


def direct_fit(depth_mm: Floats, xy_m: Points, method: str) -> Motion | None:
    """The plane through one time per gauge, each weighing as much as its wet intervals."""
    wet_intervals = (depth_mm > 0).sum(axis=1)
    used = (wet_intervals > 0) & saw_the_storm(depth_mm)
    if not used.any():
        return None
    time_s = GAUGE_TIMES[method](np.nan_to_num(depth_mm[used])) * INTERVAL_S
    plane = fit_plane(xy_m[used], time_s, wet_intervals[used].astype(float))
    return plane.motion(int(used.sum())) if plane else None


def saw_the_storm(depth_mm: Floats) -> Mask:
    """The gauges whose gaps, if any, came when the others had little rain."""
    network_mm = np.nansum(depth_mm, axis=0)
    return np.asarray(np.isnan(depth_mm) @ network_mm <= _MOST_MISSED * network_mm.sum())


def pair_lags(depth_mm: Floats, xy_m: Points) -> tuple[Pairs, Floats]:
    """The well-correlated pairs, leader first, and each one's lag of greatest correlation.

    A pair with no lag has no leader, and is listed both ways round.
    """
    wet = np.flatnonzero((depth_mm > 0).any(axis=1))
    pairs = neighbour_pairs(xy_m[wet], _NEIGHBOURS)
    longest = min(depth_mm.shape[1] - _FEWEST_POINTS, _LONGEST_LAG)
    if longest < 1 or not len(pairs):
        return pairs.where(np.zeros(len(pairs), bool)), np.zeros(0)
    lags = np.arange(-longest, longest + 1)
    correlation = _correlations(depth_mm[wet], pairs, longest)
    # Of equal peaks, the shortest lag wins.
    lag = lags[(correlation - 1e-9 * np.abs(lags)).argmax(axis=1)]
    good = correlation.max(axis=1) > _LEAST_CORRELATION
    ahead, behind = good & (lag >= 0), good & (lag <= 0)
    leader = wet[np.concatenate([pairs.first[ahead], pairs.second[behind]])]
    follower = wet[np.concatenate([pairs.second[ahead], pairs.first[behind]])]
    lag_s = np.concatenate([lag[ahead], -lag[behind]]) * INTERVAL_S
    return Pairs(leader, follower, xy_m[follower] - xy_m[leader]), lag_s


def lag_fit(pairs: Pairs, lag_s: Floats, *, through_origin: bool) -> Motion | None:
    """The plane of lag against offset, refitted without outlying gauges (eq. 3.34 and 3.35)."""
    # A pair that is listed twice still counts once.
    weight = np.where(lag_s == 0, 0.5, 1)
    plane = fit_plane(pairs.offset_m, lag_s, weight, through_origin=through_origin)
    if plane is None:
        return None
    gauges = pairs.gauges()
    misfit = pairs.sum_by_gauge(weight * plane.residual_s**2, gauges[-1] + 1)
    outlying = np.abs(misfit - misfit[gauges].mean()) > _OUTLIER_Z * misfit[gauges].std(ddof=1)
    keep = ~outlying[pairs.first] & ~outlying[pairs.second]
    kept = pairs.where(keep)
    refit = fit_plane(kept.offset_m, lag_s[keep], weight[keep], through_origin=through_origin)
    return refit.motion(len(kept.gauges())) if refit else plane.motion(len(gauges))


def _correlations(depth_mm: Floats, pairs: Pairs, longest: int) -> Floats:
    """Pearson's r over the intervals known at both gauges, by pair and by lag of the second."""
    known = ~np.isnan(depth_mm)
    value = np.where(known, depth_mm, 0)
    size = 16 * -(-(depth_mm.shape[1] + longest) // 16)
    ones, values, squares = np.fft.rfft([known, value, value**2], size)
    lags = np.arange(-longest, longest + 1)
    # Most gauges share their gaps with others, usually by having none: sum once for each pattern.
    _, example, pattern = np.unique(
        [row.tobytes() for row in known], return_index=True, return_inverse=True
    )
    first, second = pairs.first, pairs.second
    like_first, like_second = example[pattern[first]], example[pattern[second]]

    def overlap(left: Floats, rows: Ints, right: Floats, columns: Ints) -> Floats:
        codes, back = np.unique(rows * len(known) + columns, return_inverse=True)
        product = left[codes // len(known)].conj() * right[codes % len(known)]
        return np.asarray(np.fft.irfft(product, size)[:, lags][back])

    points = np.maximum(overlap(ones, like_first, ones, like_second).round(), 1)
    sum_x = overlap(values, first, ones, like_second)
    sum_y = overlap(ones, like_first, values, second)
    spread_x = overlap(squares, first, ones, like_second) - sum_x**2 / points
    spread_y = overlap(ones, like_first, squares, second) - sum_y**2 / points
    covariance = overlap(values, first, values, second) - sum_x * sum_y / points
    varies = np.minimum(spread_x, spread_y) > 1e-9 * value.max() ** 2
    valid = varies & (points >= _FEWEST_POINTS)
    return np.where(valid, covariance / np.sqrt(np.where(valid, spread_x * spread_y, 1)), -1)
