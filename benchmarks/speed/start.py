"""How soon the commands are ready, and how long a standby takes to load a network's state."""

import statistics
import subprocess
import time
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import uvloop

from benchmarks.speed import rain, rig
from benchmarks.speed.figures import Figure
from ingest.clock import wall_ms
from ingest.readings import Reading, Tick
from ingest.times import DAY_MS
from monitor.engine.engine import Engine
from monitor.servers.process import free_port
from monitor.site.load import load_site
from monitor.site.model import Site
from monitor.store import inputs, state
from monitor.store.connection import Store, connect
from monitor.store.lease import LEASE_MS, Lease, Writes
from tests.support.cli import COMMAND
from tests.support.processes import Process

_TIPS_EACH = 500
_COMMIT_EVERY_MS = 100
_ENTRIES_AT_ONCE = 5000
_TAKEOVER_S = 10


def measure(folder: Path) -> list[Figure]:
    site_file = rig.write_site(folder)
    run = ["run", site_file, "--mqtt-port", 0]
    with rig.servers(folder) as servers:
        load_s = uvloop.run(_load_s(load_site(site_file), servers.redis_url))
        tip_b = servers.size_b(rig.KEYS.rain) / (rig.GAUGES * _TIPS_EACH)
    standby = f"a standby loads {rig.GAUGES:,} gauges with {_TIPS_EACH} tips each"
    return [
        Figure("--help", statistics.median(_help_s() for _ in range(9)), "s", at_most=0.3),
        Figure("run, with embedded servers, until healthy", _healthy_s(folder, *run), "s"),
        Figure("demo, until healthy", _healthy_s(folder, "demo"), "s"),
        Figure(standby, load_s, "s", at_most=_TAKEOVER_S - LEASE_MS / 1000),
        Figure("  they take in Redis", tip_b, "B/tip"),
    ]


def _help_s() -> float:
    began_s = time.monotonic()
    subprocess.run([*COMMAND, "--help"], stdout=subprocess.DEVNULL, check=True)
    return time.monotonic() - began_s


def _healthy_s(folder: Path, *arguments: object) -> float:
    port, began_s = free_port(), time.monotonic()
    with Process(folder, "start", [*COMMAND, *arguments, "--port", port]) as process:
        rig.until(lambda: rig.get(port, "/healthz"), process)
        took_s = time.monotonic() - began_s
        process.stop()
    return took_s


async def _load_s(site: Site, redis_url: str) -> float:
    end_ms = wall_ms()
    tips = rain.steady([_TIPS_EACH] * rig.GAUGES, end_ms - DAY_MS, end_ms)
    async with connect(redis_url) as redis:
        store = Store(redis, rig.KEYS)
        await _commit_as_they_fell(site, store, tips)
        mirror, began_s = state.Mirror(site, store), time.monotonic()
        await mirror.refresh()
        took_s = time.monotonic() - began_s
    assert sum(series.held_um for series in mirror.state.rain.values()) == len(tips) * rig.BUCKET_UM
    return took_s


async def _commit_as_they_fell(site: Site, store: Store, tips: list[Reading]) -> None:
    """A day's rain is stored a tip or two at a time, and that is what makes it slow to load."""
    pipeline = store.redis.pipeline(transaction=False)
    for _, together in groupby(tips, lambda tip: tip.time_ms // _COMMIT_EVERY_MS):
        if len(pipeline) == _ENTRIES_AT_ONCE:
            await pipeline.execute()
        pipeline.xadd(store.keys.rain, {"items": inputs.pack(together)})
    progress = state.Progress(rain_id=(await pipeline.execute())[-1].decode())

    engine, writes = Engine(site), Writes(store)
    for item in [Tick(tips[-1].time_ms), *tips]:
        engine.apply(item)
    state.save(writes, engine.state, replace(engine.changes, rain=[]), progress)
    await (await Lease.for_ever(store, "aggregator")).commit(writes)
