"""Equally likely futures about the expected rain (after Roca 2013, ch. 2)."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from monitor.rain.arrays import Floats, Points
from monitor.rain.field import spacing_m
from monitor.rain.nowcast.kriging import STEPS_AHEAD

MEMBERS = 100

# The error in the square root of a step's depth, in √mm, one step ahead. It grows with the lead.
_PATCHY_ERROR = 0.5
_SMOOTH_ERROR = 0.3
_GROWTH_WITH_LEAD = 0.4
# The errors' correlation from one step to the next, and their reach across the ground.
_STEP_CORRELATION = 0.85
_SMALLEST_SCALE_M = 2000
_NEIGHBOURS = 16


class Ensemble:
    """Built once from the gauges' positions."""

    def __init__(self, xy_m: Points) -> None:
        self._across = _spatial_mixing(xy_m)
        steps = np.arange(STEPS_AHEAD)
        correlation = _STEP_CORRELATION ** np.abs(steps[:, None] - steps)
        self._along = np.linalg.cholesky(correlation).T * (steps + 1) ** _GROWTH_WITH_LEAD

    def members_mm(self, expected_mm: Floats, smooth_share: float, seed: int) -> Floats:
        """Depth by gauge, member and step. Over the members, its mean is the expected depth."""
        gauges = len(expected_mm)
        white = np.random.default_rng(seed).standard_normal((gauges, MEMBERS // 2 * STEPS_AHEAD))
        noise = (self._across @ white).reshape(-1, STEPS_AHEAD) @ self._along
        noise = noise.reshape(gauges, -1, STEPS_AHEAD)
        noise *= _PATCHY_ERROR + smooth_share * (_SMOOTH_ERROR - _PATCHY_ERROR)
        # Each member has its mirror image, so that chance favours neither more rain nor less.
        root_mm = np.sqrt(expected_mm)[:, None] + np.concatenate([noise, -noise], axis=1)
        depth_mm = np.maximum(root_mm, 0) ** 2
        return np.asarray(depth_mm * (expected_mm / depth_mm.mean(axis=1))[:, None])


def _spatial_mixing(xy_m: Points) -> csr_array:
    """Turns independent noise at the gauges into noise of the same variance that neighbours share."""
    gauges = len(xy_m)
    count = min(_NEIGHBOURS, gauges)
    distance_m, nearest = KDTree(xy_m).query(xy_m, range(1, count + 1))
    scale_m = max(_SMALLEST_SCALE_M, spacing_m(xy_m))
    weight = np.exp(-((distance_m / scale_m) ** 2))
    weight /= np.linalg.norm(weight, axis=1, keepdims=True)
    rows = np.repeat(np.arange(gauges), count)
    return csr_array((weight.ravel(), (rows, nearest.ravel())), shape=(gauges, gauges))
