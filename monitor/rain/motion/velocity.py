"""From pair lags to the rain's velocity: a plane, corrected for the rain's shape and decay.

The plane through the lags, lag = s·d, sees only how a band's edge advances, and reads too fast
where rain grows in place. What it misses shows in how much the rain changes between the gauges of
a pair, change² = d·N·d, which is least along the true path. Together they give

    v = (N + s sᵀ)⁻¹ s,

as in the full correlation analysis of drifting patterns. For round, unchanging rain it is the
plane's own s / |s|². Here distances are in km and times in minutes.
"""

from dataclasses import dataclass

import numpy as np

from monitor.rain.arrays import Floats, Points
from monitor.rain.motion.estimate import Velocity, jackknife
from monitor.rain.motion.lags import Lags

# A lag's error grows with the pair's distance, but does not vanish below this.
_NEAR_KM = 1.5
_REWEIGHTINGS = 3
# A lag this many typical errors off the plane has half its weight.
_OUTLYING = 2.5
# The belief that rain is round, and gauges free of noise, counts as this many pairs.
_SHAPE_PRIOR_PAIRS = 0.3
# Along a featureless band motion cannot be seen. This much roundness settles it as square on.
_ROUNDNESS = 0.05
# A sidestep from the plane's direction is halved when its square is this share of its variance.
_SIDESTEP_DOUBT = 0.5
_MOST_GROUPS = 16
_TINY = 1e-9 * np.eye(2)


@dataclass(frozen=True, eq=False)
class LagFit:
    velocity: Velocity
    # The share of the change at a gauge that is growth and decay, and not rain moving past.
    in_place_share: float


def fit_velocity(lags: Lags) -> LagFit:
    offset_km = lags.pairs.offset_m / 1000
    included = _jackknife_samples(lags)
    slowness, weight = _fit_slowness(offset_km, lags, included)
    shape = _fit_shape(offset_km, lags.change_min, weight, included)

    along = slowness[:, :, None] * slowness[:, None, :]
    across = np.trace(along, axis1=1, axis2=2)[:, None, None] * np.eye(2) - along
    km_min = _solve(shape + along + _ROUNDNESS * across + _TINY, slowness)
    velocity = jackknife(60 * _without_chance_sidestep(km_min, slowness), 60 * km_min[1:])
    return LagFit(velocity, 1 - float(km_min[0] @ slowness[0]))


def _without_chance_sidestep(km_min: Floats, slowness: Floats) -> Floats:
    """The first sample's velocity, turned back to the plane's as far as the samples disagree."""
    sideways = slowness[:, ::-1] * [1, -1] / (np.hypot(*slowness.T)[:, None] + 1e-12)
    sidestep = (km_min * sideways).sum(axis=1)
    doubt = _SIDESTEP_DOUBT * sidestep[1:].var() * (len(sidestep) - 2) + 1e-18
    return np.asarray(km_min[0] - sidestep[0] * sideways[0] * doubt / (sidestep[0] ** 2 + doubt))


def _jackknife_samples(lags: Lags) -> Floats:
    """Which pairs each fit uses: the first all, and each of the rest all but a group of gauges'."""
    gauges = lags.pairs.gauges()
    groups = min(len(gauges), _MOST_GROUPS)
    left_out = np.arange(-1, groups)[:, None]
    first, second = np.searchsorted(gauges, [lags.pairs.first, lags.pairs.second]) % groups
    return np.asarray((first != left_out) & (second != left_out), np.float64)


def _fit_slowness(offset_km: Points, lags: Lags, included: Floats) -> tuple[Floats, Floats]:
    """Each sample's plane, and the pairs' weights once those far off the plane have lost theirs."""
    scale_km = np.hypot(np.hypot(*offset_km.T), _NEAR_KM)
    design, target = offset_km / scale_km[:, None], lags.lag_min / scale_km
    weight = lags.weight
    for _ in range(_REWEIGHTINGS):
        slowness = _solve((design.T * weight) @ design + _TINY, (weight * target) @ design)
        misfit = (target - design @ slowness) ** 2
        typical = weight @ misfit / weight.sum() + 1e-6
        weight = lags.weight / (1 + misfit / (_OUTLYING**2 * typical))
    moments, sums = _normal_equations(design, target, included * weight)
    return _solve(moments + _TINY, sums), weight


def _fit_shape(offset_km: Points, change_min: Floats, weight: Floats, included: Floats) -> Floats:
    """Each sample's N, from change² = d·N·d + the gauges' own noise."""
    east, north = offset_km.T
    squared_km = east**2 + north**2 + 1e-6
    noise = np.full(len(east), np.sort(squared_km)[len(east) // 2])
    design = np.column_stack([east**2, 2 * east * north, north**2, noise]) / squared_km[:, None]
    target = change_min**2 / squared_km
    weight = trusted = weight * squared_km / (squared_km + _NEAR_KM**2)
    for _ in range(_REWEIGHTINGS - 1):
        terms = _shape_terms(design, target, weight[None])[0]
        typical = weight @ target / weight.sum() + 1e-9
        weight = trusted / (1 + ((target - design @ terms) / typical) ** 2)
    terms = _shape_terms(design, target, included * weight)
    # No direction can change by less than nothing.
    values, axes = np.linalg.eigh(terms[:, [[0, 1], [1, 2]]])
    return np.asarray((axes * np.maximum(values, 0)[:, None, :]) @ axes.mT)


def _shape_terms(design: Floats, target: Floats, weights: Floats) -> Floats:
    weights = weights / (weights.sum(axis=1, keepdims=True) + 1e-12)
    moments, sums = _normal_equations(design, target, weights)
    as_if_round = (weights @ target)[:, None] * [1, 0, 1, 0]
    ridge = np.eye(4) * _SHAPE_PRIOR_PAIRS / len(target)
    return _solve(moments + ridge, sums + as_if_round @ ridge)


def _normal_equations(design: Floats, target: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Those of weighted least squares, for each row of weights."""
    return (design.T * weights[:, None, :]) @ design, (weights * target) @ design


def _solve(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray(np.linalg.solve(matrices, vectors[..., None])[..., 0], np.float64)
