"""Gather a run of readings, such as a whole archive, into a `Rainfall`."""

from array import array
from collections.abc import Iterable, Iterator

import numpy as np

from ingest.limits import is_possible
from ingest.network import Network
from ingest.readings import Reading
from ingest.timeline import as_archived
from monitor.rain.coverage import merged
from monitor.rain.rainfall import Rainfall


def collect(network: Network, readings: Iterable[Reading]) -> Rainfall:
    """Readings, in time order and without repeats, as columns.

    Missing readings, impossible ones, maintenance periods and missed heartbeats become gaps.
    """
    if not isinstance(readings, Iterator):
        network = as_archived(network, readings)
    heartbeat_ms = network.heartbeat_ms
    heard_ms: dict[str, int] = {}
    index = {gauge: i for i, gauge in enumerate(network.ids)}
    wet = array("q")
    gaps = {gauge: list(network.maintenance_ms.get(gauge, ())) for gauge in network.ids}
    unknown_since_ms: dict[str, int] = {}
    start_ms = end_ms = None
    for gauge, time_ms, depth_um, interval_ms, _ in readings:
        from_ms, end_ms = time_ms - interval_ms, time_ms
        if start_ms is None or from_ms < start_ms:
            start_ms = min(from_ms, time_ms - 1)
        if heartbeat_ms and depth_um is not None:
            if from_ms - heard_ms.get(gauge, from_ms) > heartbeat_ms:
                gaps[gauge].append((heard_ms[gauge], from_ms))
            heard_ms[gauge] = time_ms
        if (
            depth_um is None
            or (depth_um and not is_possible(depth_um, interval_ms))
            or (gauge in network.maintenance_ms and network.in_maintenance(gauge, time_ms))
        ):
            if interval_ms or depth_um is None:
                unknown_since_ms.setdefault(gauge, from_ms)
            continue
        if gauge in unknown_since_ms:
            gaps[gauge].append((unknown_since_ms.pop(gauge), from_ms))
        if depth_um:
            wet.extend((index[gauge], from_ms, time_ms, depth_um))
    if start_ms is None or end_ms is None:
        start_ms = end_ms = 0
    for gauge, last_ms in heard_ms.items():
        if heartbeat_ms and end_ms - last_ms > heartbeat_ms:
            gaps[gauge].append((last_ms, end_ms))
    for gauge, since_ms in unknown_since_ms.items():
        gaps[gauge].append((since_ms, end_ms))

    rows = np.frombuffer(wet, np.int64).reshape(-1, 4)
    order = np.argsort(rows[:, 0], kind="stable")
    gauges, froms_ms, tos_ms, depths_um = (column[order] for column in rows.T)
    listed = [(index[gauge], *gap) for gauge, periods in gaps.items() for gap in merged(periods)]
    gap_rows = np.array(listed, np.int64).reshape(-1, 3)
    return Rainfall(network.ids, start_ms, end_ms, gauges, froms_ms, tos_ms, depths_um, gap_rows)
