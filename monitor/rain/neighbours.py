"""Judge a gauge by its neighbours. With too few of them, nothing is held against it."""

from collections.abc import Sequence
from statistics import median

import numpy as np
from scipy.spatial import KDTree

from ingest.times import HOUR_MS, MINUTE_MS
from monitor.rain.arrays import Points

_NEIGHBOURS = 6
_FEWEST_NEIGHBOURS = 3
# Further off, a convective cell says nothing of the rain here.
_REACH_M = 10_000

BLOCKED_AFTER_MS = HOUR_MS
_SOAKED_UM = 5000

ISOLATED_AFTER_MS = 3 * HOUR_MS
ISOLATED_PAUSE_MS = 45 * MINUTE_MS
_ISOLATED_SHARE = 0.05

BACKLOG_AFTER_MS = 15 * MINUTE_MS
_BACKLOG_UM = 5000

_CONFIRMING_SHARE = 0.2


def nearest(xy_m: Points) -> list[list[int]]:
    """Each gauge's neighbours, nearest first."""
    distances_m, indices = KDTree(xy_m).query(xy_m, _NEIGHBOURS + 1, distance_upper_bound=_REACH_M)
    return [
        [int(other) for other in row[np.isfinite(row_m)] if other != gauge][:_NEIGHBOURS]
        for gauge, (row, row_m) in enumerate(zip(indices, distances_m, strict=True))
    ]


def is_blocked(neighbours_um: Sequence[int]) -> bool:
    """Whether a gauge that stayed dry should have been wet. One of many may be blocked too."""
    if len(neighbours_um) < _FEWEST_NEIGHBOURS:
        return False
    return sorted(neighbours_um)[len(neighbours_um) == _NEIGHBOURS] >= _SOAKED_UM


def is_isolated(depth_um: int, neighbours_um: Sequence[int]) -> bool:
    """Whether hours of steady rain at a gauge passed by its neighbours. One may be faulty too."""
    if len(neighbours_um) < _FEWEST_NEIGHBOURS:
        return False
    wettest_um = sorted(neighbours_um, reverse=True)[len(neighbours_um) > _FEWEST_NEIGHBOURS]
    return wettest_um < _ISOLATED_SHARE * depth_um


def is_in_company(depth_um: int, neighbours_um: Sequence[int]) -> bool:
    """Whether the neighbours account for a gauge's rain: far from isolated, so it cannot flap."""
    return bool(neighbours_um) and 2 * median(neighbours_um) >= depth_um


def is_backlog(depth_um: int, neighbours_during_gap_um: Sequence[int]) -> bool:
    """Whether the first reading after a gap may hold the rain of the whole gap."""
    if depth_um < _BACKLOG_UM:
        return False
    return not neighbours_during_gap_um or 3 * median(neighbours_during_gap_um) >= depth_um


def is_confirmed(depth_um: int, neighbours_um: Sequence[int]) -> bool | None:
    """Whether any neighbour saw a fair part of an extreme. None without neighbours."""
    return max(neighbours_um) >= _CONFIRMING_SHARE * depth_um if neighbours_um else None
