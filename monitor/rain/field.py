"""Rain between the gauges, by Barnes's successive corrections (Navarro 2021, §2.3)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.spatial import KDTree

from monitor.rain.arrays import Floats, Ints, Mask, Points

FINEST_STEP_M = 300
_MOST_CELLS_ACROSS = 256
_FIRST_SCALE_M = 10_000
_PASSES = 5
# The field is masked beyond so many spacings from every gauge that reports.
_REACH_SPACINGS = 2.5
_SHORTEST_REACH_M = 2000
_LONE_GAUGE_SPACING_M = 2000
# Gauges closer than this stand on one site.
_SAME_SITE_M = 100
# A gauge that is left out is estimated from so many others, which keeps the cost linear.
_NEIGHBOURS = 32
# Added to a sum of weights, so that a correction fades out where no gauge is near.
_FAINTEST_WEIGHT = 1e-9


@dataclass(frozen=True, slots=True)
class Grid:
    """Square cells. Rows run from south to north, and columns from west to east."""

    # The centre of the south-western cell, in metres east and north.
    origin_m: tuple[float, float]
    step_m: float
    shape: tuple[int, int]

    @property
    def east_m(self) -> Floats:
        return self.origin_m[0] + self.step_m * np.arange(self.shape[1], dtype=float)

    @property
    def north_m(self) -> Floats:
        return self.origin_m[1] + self.step_m * np.arange(self.shape[0], dtype=float)

    @property
    def bounds_m(self) -> tuple[float, float, float, float]:
        """The outer edges: west, south, east and north."""
        west_m, south_m = (centre_m - self.step_m / 2 for centre_m in self.origin_m)
        rows, columns = self.shape
        return west_m, south_m, west_m + columns * self.step_m, south_m + rows * self.step_m


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """How well the other gauges predict each one (eq. 2.13 and 2.14)."""

    # NaN for a gauge that does not report.
    estimate_mm: Floats
    rmse_mm: float
    # The error over the mean depth; None when it is dry.
    variation: float | None


def spacing_m(xy_m: Points) -> float:
    """The mean distance from a site to the next, with a remote one counting for no more than 3."""
    distances_m = KDTree(xy_m).query(xy_m, 4)[0]
    nearest_m = np.where(distances_m > _SAME_SITE_M, distances_m, np.inf).min(axis=1)
    nearest_m = nearest_m[np.isfinite(nearest_m)]
    if not len(nearest_m):
        return _LONE_GAUGE_SPACING_M
    return float(np.minimum(nearest_m, 3 * np.median(nearest_m)).mean())


class RainField:
    """Built once from the gauges' positions, then applied to the depths of any window."""

    def __init__(self, xy_m: Points) -> None:
        self._xy_m = xy_m
        spacing = spacing_m(xy_m)
        reach_m = max(_REACH_SPACINGS * spacing, _SHORTEST_REACH_M)
        self.grid = grid = _grid_over(xy_m, reach_m)
        self.reach_m = max(reach_m, grid.step_m)
        last_scale_m = max(spacing, grid.step_m)
        self._scales_m = np.geomspace(max(_FIRST_SCALE_M, last_scale_m), last_scale_m, _PASSES)

        # A Gaussian is a product of two, so no matrix of every cell by every gauge is needed.
        self._kernels = [
            (
                _gaussian(grid.north_m[:, None] - xy_m[:, 1], scale_m),
                _gaussian(xy_m[:, :1] - grid.east_m, scale_m),
            )
            for scale_m in self._scales_m
        ]
        self._row_and_column = ((xy_m - grid.origin_m) / grid.step_m).T[::-1]
        cells = KDTree(np.stack(np.meshgrid(grid.east_m, grid.north_m), axis=-1).reshape(-1, 2))
        pairs = KDTree(xy_m).sparse_distance_matrix(cells, self.reach_m, output_type="ndarray")
        self._reaching_gauge, self._reached_cell = pairs["i"].copy(), pairs["j"].copy()

    def interpolate(self, values_mm: Floats) -> Floats:
        """The depth in each cell, or NaN far from every gauge that reports (is not NaN)."""
        reports = np.isfinite(values_mm)
        field_mm = np.zeros(self.grid.shape)
        for by_row, by_column in self._kernels:
            analysed_mm = map_coordinates(field_mm, self._row_and_column, order=1)
            residual_mm = np.where(reports, values_mm - analysed_mm, 0)
            weight = (by_row * reports) @ by_column
            field_mm += (by_row * residual_mm) @ by_column / (weight + _FAINTEST_WEIGHT)
        return np.where(self._within_reach(reports), np.maximum(field_mm, 0), np.nan)

    def leave_one_out(self, values_mm: Floats) -> CrossValidation | None:
        """None unless two gauges or more report."""
        reports = np.isfinite(values_mm)
        xy_m, observed_mm = self._xy_m[reports], values_mm[reports]
        if len(xy_m) < 2:
            return None
        others = _nearest_others(xy_m, min(_NEIGHBOURS, len(xy_m) - 1))
        # For each gauge: the others first, and last the place that it has left.
        places_m = np.concatenate([xy_m[others], xy_m[:, None]], axis=1)
        distance_m = np.linalg.norm(places_m[:, :, None] - xy_m[others][:, None], axis=-1)
        analysed_mm = np.zeros(places_m.shape[:2])
        for scale_m in self._scales_m:
            weight = _gaussian(distance_m, scale_m)
            residual_mm = observed_mm[others] - analysed_mm[:, :-1]
            weighted_mm = np.einsum("gpo,go->gp", weight, residual_mm)
            analysed_mm += weighted_mm / (weight.sum(axis=-1) + _FAINTEST_WEIGHT)

        estimate_mm = np.full(len(values_mm), np.nan)
        estimate_mm[reports] = np.maximum(analysed_mm[:, -1], 0)
        rmse_mm = math.sqrt(np.mean((estimate_mm[reports] - observed_mm) ** 2))
        mean_mm = float(observed_mm.mean())
        return CrossValidation(estimate_mm, rmse_mm, rmse_mm / mean_mm if mean_mm else None)

    def _within_reach(self, reports: Mask) -> Mask:
        reached = np.zeros(self.grid.shape, bool)
        reached.flat[self._reached_cell[reports[self._reaching_gauge]]] = True
        return reached


def _grid_over(xy_m: Points, margin_m: float) -> Grid:
    low_m, high_m = xy_m.min(axis=0) - margin_m, xy_m.max(axis=0) + margin_m
    size_m = high_m - low_m
    step_m = FINEST_STEP_M * math.ceil(size_m.max() / (_MOST_CELLS_ACROSS - 1) / FINEST_STEP_M)
    columns, rows = (math.ceil(length_m / step_m) + 1 for length_m in size_m)
    return Grid((float(low_m[0]), float(low_m[1])), step_m, (rows, columns))


def _gaussian(distance_m: Floats, scale_m: float) -> Floats:
    """Eq. 2.11, with a floor: arithmetic on numbers near underflow is very slow."""
    return np.exp(-np.minimum((distance_m / scale_m) ** 2 / 2, 100))


def _nearest_others(xy_m: Points, count: int) -> Ints:
    nearest = KDTree(xy_m).query(xy_m, count + 1)[1]
    # Of gauges on one spot, a gauge itself need not come first.
    itself_last = np.argsort(nearest == np.arange(len(xy_m))[:, None], axis=1, kind="stable")
    return np.take_along_axis(nearest, itself_last[:, :count], axis=1)
