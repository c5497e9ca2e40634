"""Resident memory over 30 simulated days of 1,000 gauges, with a storm every other day.

No live clock runs so fast. The days are therefore written straight into the input stream, as
ingest would write them, and every other role runs as it does live.
"""

import json
from itertools import groupby
from pathlib import Path

import numpy as np

from benchmarks.speed import rain, rig
from benchmarks.speed.figures import Figure
from ingest.clock import wall_ms
from ingest.readings import Reading, Tick
from ingest.times import DAY_MS, HOUR_MS, SECOND_MS, ceil_to
from monitor.engine.jobs import STEP_MS
from monitor.servers.process import free_port
from monitor.site.load import load_site
from monitor.store import inputs
from tests.support.cli import COMMAND
from tests.support.processes import Process

_DAYS, _CYCLE_DAYS = 30, 2
_RAIN_MS = HOUR_MS // 2
# A longer leap would be taken for an outage.
_TICK_MS = 25 * SECOND_MS
_ROLES = ("aggregator", "kinematics", "archiver", "web")
_MOST_GROWTH_MB = 10

# Resident memory: of the main process, and of the kinematics process.
Sample = tuple[float, float]


def measure(folder: Path) -> list[Figure]:
    site_file, port = rig.write_site(folder), free_port()
    cycle = _two_days(site_file)
    wet = sum(type(item) is Reading and bool(item.depth_um) for item in cycle)
    readings = sum(type(item) is Reading for item in cycle) * _DAYS // _CYCLE_DAYS
    roles = [word for role in _ROLES for word in ("--role", role)]
    start_ms = ceil_to(wall_ms() + HOUR_MS, HOUR_MS)
    with rig.servers(folder) as servers:
        command = [*COMMAND, "run", site_file, *roles, "--redis", servers.redis_url, "--port", port]
        with Process(folder, "run", command, port) as monitor:
            cycles = [
                _live_through(servers, monitor, cycle, start_ms + day * DAY_MS)
                for day in range(0, _DAYS, _CYCLE_DAYS)
            ]
            assert servers.has_judged(wet * len(cycles))
            rig.until(servers.has_filed_all, monitor)
        ended = [event for event in servers.events("storm") if event["state"] == "ended"]
        assert len(ended) == len(cycles) and not servers.counts()["failed_jobs"]
        costs = _storage(servers, folder, readings)
    return [*_growth(cycles), *costs]


def _two_days(site_file: Path) -> list[Reading | Tick]:
    """From time 0: half an hour of a storm, a heartbeat from each gauge each hour, and ticks."""
    network, span_ms = load_site(site_file).network, _CYCLE_DAYS * DAY_MS
    _, tips = rain.storm(network, -2 * HOUR_MS)
    items: list[Reading | Tick] = [Tick(time_ms) for time_ms in range(0, span_ms, _TICK_MS)]
    items += [tip for tip in tips if 0 < tip.time_ms <= _RAIN_MS]
    for index, gauge in enumerate(network.ids):
        first_ms = index * HOUR_MS // len(network.ids)
        items += [Reading(gauge, time_ms, 0) for time_ms in range(first_ms, span_ms, HOUR_MS)]
    return sorted(items, key=lambda item: item.time_ms)


def _live_through(
    servers: rig.Servers, monitor: Process, cycle: list[Reading | Tick], start_ms: int
) -> list[Sample]:
    client, pipeline = servers.client, servers.client.pipeline(transaction=False)
    for _, batch in groupby(cycle, lambda item: item.time_ms // STEP_MS):
        moved = [item._replace(time_ms=start_ms + item.time_ms) for item in batch]
        pipeline.xadd(rig.KEYS.inputs, {"items": inputs.pack(moved)})
    last = pipeline.execute()[-1].decode()

    samples = []

    def is_through() -> bool:
        samples.append((rig.resident_mb(monitor), rig.kinematics_mb(monitor)))
        progress = json.loads(client.hget(rig.KEYS.state, "progress") or "{}")
        return progress.get("position") == last and not client.xlen(rig.KEYS.jobs)

    rig.until(is_through, monitor, every_s=0.05)
    # So that the web's own copy of the state counts too.
    assert rig.get(monitor.port, f"/api/networks/{rig.NETWORK}/gauges")
    return samples


def _growth(cycles: list[list[Sample]]) -> list[Figure]:
    """Buffers come and go, so growth is between medians. The first third lets the windows fill."""
    third = len(cycles) // 3
    most_mb = np.concatenate(cycles).max(axis=0)
    middle_mb = np.median(np.concatenate(cycles[third:-third]), axis=0)
    growth_mb = np.median(np.concatenate(cycles[-third:]), axis=0) - middle_mb
    label, figures = "  growth from the second ten days to the third", []
    for name, most, growth in zip(("main", "kinematics"), most_mb, growth_mb, strict=True):
        figures.append(Figure(f"the {name} process, at most", most, "MB", at_most=300))
        figures.append(Figure(label, growth, "MB", at_most=_MOST_GROWTH_MB))
    return figures


def _storage(servers: rig.Servers, folder: Path, readings: int) -> list[Figure]:
    def on_disk_b(kind: str) -> int:
        return sum(path.stat().st_size for path in folder.glob(f"**/*.{kind}.*.gz"))

    keys, gauge_storms = rig.KEYS, rig.GAUGES * _DAYS // _CYCLE_DAYS
    kept = [*servers.client.keys(keys.history("*")), keys.storm_rain]
    gauge_steps = rig.GAUGES * len(servers.events("motion"))
    return [
        Figure("Redis: the state", servers.size_b(keys.state) / rig.GAUGES, "B/gauge"),
        Figure("Redis: events, each step", servers.size_b(keys.events) / gauge_steps, "B/gauge"),
        Figure(
            "Redis: history, each storm", sum(map(servers.size_b, kept)) / gauge_storms, "B/gauge"
        ),
        Figure("daily files: readings", on_disk_b("readings") / readings, "B/reading"),
        Figure("daily files: events, each step", on_disk_b("events") / gauge_steps, "B/gauge"),
    ]
