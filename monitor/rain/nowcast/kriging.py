"""Rain ahead, by kriging in space and time with a covariance that travels with the storm.

The rain here in τ minutes most resembles the rain that is now at x − v·τ. The resemblance fades
with τ, as cells grow and die, and blurs as the error in v adds up. So one linear solve carries the
field along, smooths it and damps it, and where no gauge stands upwind it promises little.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_solve, cholesky, solve_triangular

from monitor.rain.arrays import Floats, Points
from monitor.rain.nowcast.recent import STEP_MIN, STEPS_BACK, Recent

STEPS_AHEAD = 6

# Single precision halves the time, and the nugget is far above its rounding.
_Singles = NDArray[np.float32]


@dataclass(frozen=True, slots=True)
class Drift:
    """The rain's velocity, and its standard error along each axis."""

    east_km_min: float
    north_km_min: float
    error_km_min: float


@dataclass(frozen=True, slots=True)
class Texture:
    """One kind of rain: cells, on a wider and longer-lived background."""

    cell_km: float
    cell_life_min: float
    # The variances of the background and of a gauge's own noise, where the cells' is 1.
    background: float
    nugget: float
    # The share of the storm's velocity that its pattern is seen to keep.
    carried: float
    # Depths are kriged to this power. Square roots let an approaching edge grow as it should.
    power: float
    background_km: float = 11
    background_life_min: float = 40

    def enlarged(self, factor: float) -> "Texture":
        cell_km, background_km = factor * self.cell_km, factor * self.background_km
        return replace(self, cell_km=cell_km, background_km=background_km)


@dataclass(frozen=True, eq=False)
class Kriged:
    # A row per target, and a column per step ahead.
    depth_mm: Floats
    # The summed squared error in foretelling the newest step from those before it.
    hindcast_mm2: float


def krige(xy_km: Points, recent: Recent, targets: int, drift: Drift, texture: Texture) -> Kriged:
    """The expected rain at the first `targets` gauges, from the recent rain at all of them."""
    depth_mm = recent.depth_mm.T.ravel()
    known = np.isfinite(depth_mm)
    values = (depth_mm[known] ** texture.power).astype(np.float32)
    offset_km = (xy_km.T[:, :, None] - xy_km.T[:, None]).astype(np.float32)

    back_min = recent.every_min * np.arange(STEPS_BACK, dtype=float)
    among = _covariance(offset_km, back_min, drift, texture)
    matrix = _lower_blocks(among)[known][:, known]
    matrix[np.diag_indices_from(matrix)] += texture.nugget
    factor = cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)
    weights = np.zeros((STEPS_BACK, len(xy_km)), np.float32)
    weights.flat[known] = cho_solve((factor, True), values, check_finite=False)

    ahead_min = recent.age_min + STEP_MIN * (np.arange(STEPS_AHEAD) + 0.5)
    lags_min, lag = np.unique(back_min[::-1, None] + ahead_min, return_inverse=True)
    by_step = _covariance(offset_km[:, :targets], lags_min, drift, texture) @ weights.T
    kriged = by_step[lag, :, np.arange(STEPS_BACK)[:, None]].sum(axis=0)

    older = known[: -len(xy_km)].sum()
    surprises = solve_triangular(factor, values, lower=True, check_finite=False)
    foretold_mm = _depth_mm(factor[older:, :older] @ surprises[:older], texture)
    hindcast_mm2 = float(np.sum((foretold_mm - depth_mm[known][older:]) ** 2))
    return Kriged(_depth_mm(kriged.T, texture), hindcast_mm2)


def _covariance(offset_km: _Singles, lags_min: Floats, drift: Drift, texture: Texture) -> _Singles:
    """By lag, then by the later place, then by the earlier: Matérn 3/2, plus an exponential."""
    lag_min = lags_min.astype(np.float32)[:, None, None]
    east_km = offset_km[0] - texture.carried * drift.east_km_min * lag_min
    north_km = offset_km[1] - texture.carried * drift.north_km_min * lag_min
    missed_km2 = east_km**2 + north_km**2
    blurred_km2 = texture.cell_km**2 + (drift.error_km_min * lag_min) ** 2
    apart = np.sqrt(missed_km2 / blurred_km2 + (lag_min / texture.cell_life_min) ** 2)
    # Beyond this it is nothing anyway, and arithmetic near underflow is very slow.
    apart = np.minimum(apart, 20)
    covariance: _Singles = (1 + apart) * np.exp(-apart) * (texture.cell_km**2 / blurred_km2)
    if texture.background:
        aged = (lag_min / texture.background_life_min) ** 2
        apart = np.sqrt(missed_km2 / texture.background_km**2 + aged)
        covariance += texture.background * np.exp(-apart)
    return covariance


def _lower_blocks(by_lag: _Singles) -> _Singles:
    """The covariance of all steps, oldest first. Cholesky reads only below the diagonal."""
    steps, gauges, _ = by_lag.shape
    matrix = np.zeros((steps, gauges, steps, gauges), np.float32)
    for later, earlier in zip(*np.tril_indices(steps), strict=True):
        matrix[later, :, earlier] = by_lag[later - earlier]
    return matrix.reshape(steps * gauges, -1)


def _depth_mm(kriged: _Singles, texture: Texture) -> Floats:
    return np.asarray(np.maximum(kriged, 0) ** (1 / texture.power), np.float64)
