"""Equally likely futures about the expected rain (after Roca 2013, ch. 2).

Roca's errors are normal in decibels. At a gauge they shrink, in decibels, as the rain grows, and
are near constant in the square root of the depth. That is where the noise is added.
"""

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtri

from monitor.rain.arrays import Floats, Points
from monitor.rain.field import spacing_m
from monitor.rain.nowcast.kriging import STEPS_AHEAD

MEMBERS = 100

# The error in the square root of the next step's depth, in √mm, and the power of its growth.
_PATCHY_ERROR = 0.5
_SMOOTH_ERROR = 0.3
_GROWTH_WITH_LEAD = 0.4
# The errors' correlation from one step to the next, and their reach across the ground.
_STEP_CORRELATION = 0.85
_SMALLEST_SCALE_M = 2000
_NEIGHBOURS = 16


class Ensemble:
    """The noise is drawn once, so a probability changes only when the forecast does."""

    def __init__(self, xy_m: Points) -> None:
        steps = np.arange(STEPS_AHEAD)
        noise = np.random.default_rng(0).standard_normal((len(xy_m), STEPS_AHEAD, MEMBERS))
        noise = np.linalg.cholesky(_STEP_CORRELATION ** np.abs(steps[:, None] - steps)) @ noise
        noise = _shared_with_neighbours(noise, xy_m)
        # Exact normal quantiles in the order drawn: no gauge is left with a lucky sample.
        ranks = noise.argsort().argsort()
        self._noise = ndtri((ranks + 0.5) / MEMBERS) * (steps[:, None] + 1) ** _GROWTH_WITH_LEAD

    def members_mm(self, expected_mm: Floats, smooth_share: float) -> Floats:
        """Depth by gauge, step and member. Over the members, its mean is the expected depth."""
        if not (expected_mm > 0).any():
            return expected_mm[:, :, None]
        error = _PATCHY_ERROR + smooth_share * (_SMOOTH_ERROR - _PATCHY_ERROR)
        depth_mm: Floats = np.maximum(np.sqrt(expected_mm)[:, :, None] + error * self._noise, 0)
        depth_mm *= depth_mm
        depth_mm *= (expected_mm / depth_mm.mean(axis=2))[:, :, None]
        return depth_mm


def _shared_with_neighbours(noise: Floats, xy_m: Points) -> Floats:
    distances_m, nearest = KDTree(xy_m).query(xy_m, range(1, min(_NEIGHBOURS, len(xy_m)) + 1))
    weights = np.exp(-((distances_m / max(_SMALLEST_SCALE_M, spacing_m(xy_m))) ** 2))
    shared = np.zeros_like(noise)
    for weight, neighbour in zip(weights.T, nearest.T, strict=True):
        shared += weight[:, None, None] * noise[neighbour]
    return shared
