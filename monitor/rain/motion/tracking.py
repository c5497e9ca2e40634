"""One 5-minute step of tracking: by the live method, or by one of Navarro's on the rain so far."""

from collections.abc import Callable
from functools import partial

import numpy as np

from monitor.rain.arrays import Floats, Ints, Points
from monitor.rain.motion.centre_of_mass import centre_velocity, gauge_centres_m, grid_centres_m
from monitor.rain.motion.estimate import NoEstimateError, Track, Velocity, jackknife
from monitor.rain.motion.live import LIVE, live_track
from monitor.rain.motion.plane import Motion
from monitor.rain.motion.resampling import odd_even_fits
from monitor.rain.motion.screening import wet_gauges
from monitor.rain.motion.whole_storm import (
    GAUGE_TIMES,
    INTERVAL_MS,
    LAG_METHODS,
    direct_fit,
    lag_fit,
    pair_lags,
    storm_depths_mm,
)
from monitor.rain.rainfall import Rainfall

_JACKKNIFE_GROUPS = 8
_FEWEST_REFITS = 3
# A centre of mass is followed over the last half hour.
_CENTRE_INTERVALS = 6

# A velocity, and the number of gauges that it rests on.
_Result = tuple[Velocity, int]


def track(rain: Rainfall, xy_m: Points, previous: Track | None, method: str = LIVE) -> Track:
    """The motion at the end of `rain`, which is best the last two hours.

    `previous` is the result of the step before, whether or not that had an estimate.
    """
    if method == LIVE:
        return live_track(rain, xy_m, previous)
    if method not in _THESIS_METHODS:
        raise ValueError(f"no motion method {method!r}; there are {', '.join(METHODS)}")
    try:
        wet_gauges(rain, xy_m)
        velocity, gauges_used = _THESIS_METHODS[method](rain, xy_m)
        velocity.require_moving()
    except NoEstimateError as reason:
        return Track(method, rain.end_ms, None, str(reason), 0)
    return Track(method, rain.end_ms, velocity.estimate(), None, gauges_used)


def _by_gauge_times(
    method: str, rain: Rainfall, xy_m: Points, wettest_min: int | None = None
) -> _Result:
    depth_mm = storm_depths_mm(rain, wettest_min)

    def fit_without(gauges: Ints) -> Motion | None:
        return direct_fit(np.delete(depth_mm, gauges, 0), np.delete(xy_m, gauges, 0), method)

    return _jackknifed(fit_without, np.unique(rain.gauge))


def _by_pair_lags(method: str, rain: Rainfall, xy_m: Points) -> _Result:
    pairs, lag_s = pair_lags(storm_depths_mm(rain), xy_m)

    def fit_without(gauges: Ints) -> Motion | None:
        keep = ~np.isin(pairs.first, gauges) & ~np.isin(pairs.second, gauges)
        return lag_fit(pairs.where(keep), lag_s[keep], through_origin=LAG_METHODS[method])

    return _jackknifed(fit_without, pairs.gauges())


def _by_centre(
    centres_m: Callable[[Floats, Points], Points], rain: Rainfall, xy_m: Points
) -> _Result:
    depth_mm = rain.binned_mm(INTERVAL_MS)[:, -_CENTRE_INTERVALS:]
    # A gauge that comes and goes would move the centre all by itself.
    depth_mm[np.isnan(depth_mm).any(axis=1)] = np.nan
    velocity = centre_velocity(centres_m(depth_mm, xy_m))
    if velocity is None:
        raise NoEstimateError("too few wet intervals to follow the centre of the rain")
    return velocity, int((depth_mm > 0).any(axis=1).sum())


def _by_odd_and_even_tips(rain: Rainfall, xy_m: Points) -> _Result:
    fit = _accepted(direct_fit(storm_depths_mm(rain), xy_m, "centroid"))
    covariance = np.cov(_refits_kmh(odd_even_fits(rain, xy_m)).T)
    return Velocity.from_vector(fit.vector_kmh, covariance), fit.gauges_used


def _jackknifed(fit_without: Callable[[Ints], Motion | None], gauges: Ints) -> _Result:
    fit = _accepted(fit_without(gauges[:0]))
    groups = min(len(gauges), _JACKKNIFE_GROUPS)
    refits = (fit_without(gauges[group::groups]) for group in range(groups))
    refits_kmh = _refits_kmh([refit for refit in refits if refit])
    return jackknife(fit.vector_kmh, refits_kmh), fit.gauges_used


def _accepted(fit: Motion | None) -> Motion:
    if fit is None:
        raise NoEstimateError("no plane can be fitted to the gauges' times")
    if not fit.significant:
        ratio = fit.significance_ratio
        raise NoEstimateError(f"the plane fits poorly: its significance ratio is {ratio:.2f}")
    return fit


def _refits_kmh(refits: list[Motion]) -> Floats:
    if len(refits) < _FEWEST_REFITS:
        raise NoEstimateError("too few wet gauges to check the plane")
    return np.array([refit.vector_kmh for refit in refits])


_THESIS_METHODS: dict[str, Callable[[Rainfall, Points], _Result]] = {
    **{method: partial(_by_gauge_times, method) for method in GAUGE_TIMES},
    "centroid_wettest_hour": partial(_by_gauge_times, "centroid", wettest_min=60),
    **{method: partial(_by_pair_lags, method) for method in LAG_METHODS},
    "mass_gauges": partial(_by_centre, gauge_centres_m),
    "mass_grid": partial(_by_centre, grid_centres_m),
    "odd_even": _by_odd_and_even_tips,
}
METHODS = (LIVE, *_THESIS_METHODS)
