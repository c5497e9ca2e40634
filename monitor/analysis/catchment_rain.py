"""The mean rain over each catchment, in the form of a gauge's."""

from collections.abc import Sequence

import numpy as np

from monitor.engine.knowledge import SHARE_THAT_SPEAKS_FOR_ALL
from monitor.rain.arrays import Floats, Ints, Mask
from monitor.rain.coverage import merged
from monitor.rain.rainfall import Rainfall
from monitor.site.model import Catchment


def catchment_rainfall(rain: Rainfall, catchments: Sequence[Catchment]) -> Rainfall:
    """Each gauge's readings, scaled by its share of the area that is known at the time.

    As in the alerts, known gauges stand in for the rest while they cover half of the area. Below
    that the catchment has a gap, and keeps only what they recorded.
    """
    trusted = ~_within_a_gap(rain)
    readings, gaps = [], []
    for index, catchment in enumerate(catchments):
        weights = np.array([catchment.weights.get(gauge, 0) for gauge in rain.gauge_ids])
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
    ids = tuple(catchment.id for catchment in catchments)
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
