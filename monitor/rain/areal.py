"""Rain over a catchment: its gauges' shares, its mean depth, and its own, lower, thresholds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import shapely

from monitor.rain.arrays import Floats, Ints, Mask, Points
from monitor.rain.coverage import merged
from monitor.rain.idf import IdfTable
from monitor.rain.rainfall import Rainfall

# Less of a catchment than this cannot speak for the rest.
SHARE_THAT_SPEAKS_FOR_ALL = 0.5
_SLIVER = 1e-4


class Thiessen:
    """Each gauge stands for the ground that is nearer to it than to any other."""

    def __init__(self, xy_m: Points, within: shapely.Geometry) -> None:
        sites_m, self._site_of = np.unique(xy_m.round(), axis=0, return_inverse=True)
        frame = shapely.box(*within.bounds)
        sites = shapely.multipoints(sites_m)
        diagram = shapely.voronoi_polygons(sites, extend_to=frame, ordered=True)
        self._cells = shapely.get_parts(diagram if len(sites_m) > 1 else frame)
        self._index = shapely.STRtree(self._cells)

    def weights(self, area: shapely.Geometry) -> Floats:
        """Each gauge's share of an area. Gauges on one spot divide theirs equally."""
        touched = self._index.query(area)
        site_m2 = np.zeros(len(self._cells))
        site_m2[touched] = shapely.area(shapely.intersection(self._cells[touched], area))
        site_m2[site_m2 < _SLIVER * site_m2.max()] = 0
        shares = site_m2 / site_m2.sum() / np.bincount(self._site_of)
        return np.asarray(shares[self._site_of])


@dataclass(frozen=True, slots=True)
class ArfTable:
    """The areal reduction factor A·r^b, r the radius in km (Navarro 2021, eq. 2.19)."""

    durations_min: tuple[float, ...]
    amplitudes: tuple[float, ...]
    exponents: tuple[float, ...]

    def factor(self, duration_min: float, area_km2: float) -> float:
        """At most 1. Linear in log D between the table's rows, and level beyond them."""
        radius_km = math.sqrt(area_km2 / math.pi)
        factors = np.minimum(self.amplitudes * np.power(radius_km, self.exponents), 1)
        return float(np.interp(math.log(duration_min), np.log(self.durations_min), factors))

    def reduce(self, curves: IdfTable, area_km2: float) -> IdfTable:
        """The curves for the mean depth over an area, from those for a point."""
        factors = np.array([self.factor(minutes, area_km2) for minutes in curves.durations_min])
        return replace(curves, depth_mm=curves.depth_mm * factors[:, None])


def concentration_time_min(length_km: float, drop_m: float) -> float:
    """How long water takes down the longest channel: (0.871·L³ / H)^0.385 h (Franquet 2001)."""
    return 60 * math.pow(0.871 * length_km**3 / drop_m, 0.385)


def areal_mean(weights: Floats, by_gauge: Floats) -> Floats:
    """The mean over the gauges that are not NaN, or NaN if they cover too little of the area.

    `weights` has a row per catchment. Gauges run along its columns, and along `by_gauge`'s rows.
    """
    known = np.isfinite(by_gauge)
    share = (weights @ known).round(9)
    total = weights @ np.where(known, by_gauge, 0)
    return np.asarray(total / np.where(share >= SHARE_THAT_SPEAKS_FOR_ALL, share, np.nan))


def areal_rainfall(rain: Rainfall, catchments: Mapping[str, Mapping[str, float]]) -> Rainfall:
    """The mean rain over each of one or more catchments, given their gauges' weights.

    Each reading is scaled by its gauge's share of the area that is known at the time. While too
    little is known the catchment has a gap, and keeps only what was recorded.
    """
    trusted = ~_within_a_gap(rain)
    readings, gaps = [], []
    for index, by_gauge in enumerate(catchments.values()):
        weights = np.array([by_gauge.get(gauge, 0) for gauge in rain.gauge_ids])
        edges_ms, shares = _known_shares(rain, weights)
        too_little = shares < SHARE_THAT_SPEAKS_FOR_ALL

        rows = np.flatnonzero((weights[rain.gauge] > 0) & trusted)
        rows = rows[np.argsort(rain.to_ms[rows], kind="stable")]
        spell = np.searchsorted(edges_ms[1:-1], rain.to_ms[rows])
        scale = weights[rain.gauge[rows]] / np.where(too_little, 1, shares)[spell]
        # Rounding the running total, and not each small share of a tip, loses no rain.
        depth_um = np.diff(np.cumsum(rain.depth_um[rows] * scale).round(), prepend=0)
        columns = np.full(len(rows), index), rain.from_ms[rows], rain.to_ms[rows], depth_um
        readings.append(np.array(columns, np.int64))

        unknown_ms = [(edges_ms[i], edges_ms[i + 1]) for i in np.flatnonzero(too_little)]
        gaps += [(index, *period_ms) for period_ms in merged(unknown_ms)]
    ids = tuple(catchments)
    place, from_ms, to_ms, depth_um = np.hstack(readings)
    gap_rows = np.array(gaps, np.int64).reshape(-1, 3)
    return Rainfall(ids, rain.start_ms, rain.end_ms, place, from_ms, to_ms, depth_um, gap_rows)


def _known_shares(rain: Rainfall, weights: Floats) -> tuple[Ints, Floats]:
    """The times at which any gap opens or closes, and the share that is known between them."""
    gauge, gaps_ms = rain.gaps[:, 0], np.clip(rain.gaps[:, 1:], rain.start_ms, rain.end_ms)
    edges_ms = np.union1d(gaps_ms, [rain.start_ms, rain.end_ms])
    opens, closes = np.searchsorted(edges_ms, gaps_ms).T
    lost = np.bincount(opens, weights[gauge], len(edges_ms))
    regained = np.bincount(closes, weights[gauge], len(edges_ms))
    return edges_ms, (1 - np.cumsum(lost - regained)[:-1]).round(9)


def _within_a_gap(rain: Rainfall) -> Mask:
    """The readings of a gauge that was distrusted as it made them."""
    within = np.zeros(len(rain.gauge), bool)
    for gauge, from_ms, to_ms in rain.gaps.tolist():
        rows = rain.rows(gauge)
        first, last = rows.start + np.searchsorted(rain.to_ms[rows], [from_ms, to_ms], "right")
        within[first:last] = rain.from_ms[first:last] < to_ms
    return within
