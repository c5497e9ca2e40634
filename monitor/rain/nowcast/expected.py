"""The rain to expect at each gauge: two kinds of rain, weighed by their recent skill."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from monitor.rain.arrays import Floats, Ints, Mask, Points
from monitor.rain.field import spacing_m
from monitor.rain.motion import Estimate
from monitor.rain.nowcast.kriging import STEPS_AHEAD, Drift, Kriged, Texture, krige
from monitor.rain.nowcast.recent import Recent

# Showers that come and go, fitted on Singapore from December to February.
PATCHY = Texture(cell_km=1.2, cell_life_min=6.5, background=2, nugget=0.1, carried=0.7, power=1)
# Cells that keep their shape as they travel, fitted on simulated storms.
SMOOTH = Texture(cell_km=6, cell_life_min=25, background=0, nugget=0.008, carried=1, power=0.5)

# A network coarser than this sees only the larger features, so the sizes grow with its spacing.
_FITTED_SPACING_KM = 3
# The standard error of the velocity: per degree of its 90 % margin, and with no estimate.
_ERROR_PER_MARGIN_DEG = 0.006
_UNKNOWN_DRIFT_KMH = 4

# Each step keeps this much of the earlier steps' errors.
_REMEMBERED = 0.8
# The two kinds weigh the same when the patchy one's squared error is this many times the other's.
_EVEN_RATIO = 1.25
_DECISIVENESS = 6
# Under this depth per step, the steps of the buckets hide any smooth shape.
_LIGHT_MM = 0.5

# Kriging falls back on no rain, so it expects too little of all but the heaviest. This share is
# added one step ahead, and fades with the step's depth.
_SHORTFALL = 0.16
_SHORTFALL_FADES_MM = 3
# No step is expected to bring more than so many times the wettest that was seen.
_MOST_GROWTH = 2

_REACH_SPACINGS = 2.5
_MOST_SOLVED_AT_ONCE = 150
_TILE_GAUGES = 40
_UPWIND_MIN = (0, 10, 20, 30)
_UPWIND_NEIGHBOURS = 4


@dataclass(frozen=True, slots=True)
class Skill:
    """Each kind's recent squared errors, in mm². Carried from step to step."""

    patchy_mm2: float = 0
    smooth_mm2: float = 0

    def after(self, patchy: Kriged, smooth: Kriged) -> "Skill":
        return Skill(
            _REMEMBERED * self.patchy_mm2 + patchy.hindcast_mm2,
            _REMEMBERED * self.smooth_mm2 + smooth.hindcast_mm2,
        )

    @property
    def smooth_share(self) -> float:
        ratio = (self.patchy_mm2 + _LIGHT_MM**2) / (self.smooth_mm2 + _LIGHT_MM**2)
        odds = math.pow(ratio / _EVEN_RATIO, _DECISIVENESS)
        return odds / (1 + odds)


class Extrapolator:
    """Built once from the gauges' positions."""

    def __init__(self, xy_m: Points) -> None:
        spacing_km = spacing_m(xy_m) / 1000
        self._coarseness = max(spacing_km / _FITTED_SPACING_KM, 1)
        self._xy_km = xy_m / 1000
        reach_km = _REACH_SPACINGS * spacing_km
        self._near_pairs = KDTree(self._xy_km).query_pairs(reach_km, output_type="ndarray")
        self._tiles = list(_tiles(self._xy_km, np.arange(len(xy_m))))

    def expect(
        self, recent: Recent, estimate: Estimate | None, skill: Skill
    ) -> tuple[Floats, Skill]:
        """Depth by gauge and step ahead; NaN where no gauge nearby has lately reported."""
        reports = np.asarray(np.isfinite(recent.depth_mm).any(axis=1))
        wettest_mm = np.fmax.reduce(recent.depth_mm, axis=None, initial=0)
        depth_mm = np.zeros((len(reports), STEPS_AHEAD))
        if wettest_mm:
            drift = _drift(estimate)
            groups = self._groups(reports, drift)
            patchy = self._krige(groups, recent, drift, PATCHY)
            depth_mm = patchy.depth_mm
            if wettest_mm >= _LIGHT_MM:
                smooth = self._krige(groups, recent, drift, SMOOTH)
                skill = skill.after(patchy, smooth)
                depth_mm += skill.smooth_share * (smooth.depth_mm - depth_mm)
        depth_mm = np.minimum(_unbiased(depth_mm), _MOST_GROWTH * wettest_mm)
        depth_mm[~self._within_reach(reports)] = np.nan
        return depth_mm, skill

    def _groups(self, reports: Mask, drift: Drift) -> list[tuple[Ints, Ints]]:
        """Each tile, and the gauges round it and upwind of it. This keeps the cost linear."""
        if len(reports) <= _MOST_SOLVED_AT_ONCE:
            return [(np.arange(len(reports)), np.arange(0))]
        reporting = np.flatnonzero(reports)
        travelled_km = np.outer(_UPWIND_MIN, [drift.east_km_min, drift.north_km_min])
        upwind_km = self._xy_km[:, None] - travelled_km
        count = min(_UPWIND_NEIGHBOURS, len(reporting))
        nearest = reporting[KDTree(self._xy_km[reporting]).query(upwind_km, count)[1]]
        return [(tile, np.setdiff1d(nearest[tile], tile)) for tile in self._tiles]

    def _krige(
        self, groups: list[tuple[Ints, Ints]], recent: Recent, drift: Drift, texture: Texture
    ) -> Kriged:
        depth_mm, hindcast_mm2 = np.zeros((len(self._xy_km), STEPS_AHEAD)), 0.0
        texture = texture.enlarged(self._coarseness)
        for tile, around in groups:
            gauges = np.concatenate([tile, around])
            seen = replace(recent, depth_mm=recent.depth_mm[gauges])
            if (seen.depth_mm > 0).any():
                kriged = krige(self._xy_km[gauges], seen, len(tile), drift, texture)
                depth_mm[tile] = kriged.depth_mm
                hindcast_mm2 += kriged.hindcast_mm2
        return Kriged(depth_mm, hindcast_mm2)

    def _within_reach(self, reports: Mask) -> Mask:
        gauge, other = self._near_pairs.T
        reached = reports.copy()
        reached[gauge[reports[other]]] = reached[other[reports[gauge]]] = True
        return reached


def _unbiased(depth_mm: Floats) -> Floats:
    shortfall = _SHORTFALL * np.sqrt(np.arange(1, STEPS_AHEAD + 1))
    return np.asarray(depth_mm * (1 + shortfall * np.exp(-depth_mm / _SHORTFALL_FADES_MM)))


def _drift(estimate: Estimate | None) -> Drift:
    if estimate is None:
        return Drift(0, 0, _UNKNOWN_DRIFT_KMH / 60)
    speed_km_min, toward = estimate.speed_kmh / 60, math.radians(estimate.toward_deg)
    error_km_min = speed_km_min * _ERROR_PER_MARGIN_DEG * estimate.toward_margin_deg
    return Drift(speed_km_min * math.sin(toward), speed_km_min * math.cos(toward), error_km_min)


def _tiles(xy_km: Points, gauges: Ints) -> Iterator[Ints]:
    """Compact groups, by halving along the longer side."""
    if len(gauges) <= _TILE_GAUGES:
        yield gauges
        return
    longer = np.ptp(xy_km[gauges], axis=0).argmax()
    for half in np.array_split(gauges[np.argsort(xy_km[gauges, longer], kind="stable")], 2):
        yield from _tiles(xy_km, half)
