"""Readings a second, from MQTT to committed windows and alerts, beside a bare loop."""

import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.speed import bare, rain, rig
from benchmarks.speed.figures import Figure
from benchmarks.speed.publisher import Publisher, packets
from ingest.clock import wall_ms
from ingest.readings import Reading
from ingest.times import MINUTE_MS
from monitor.engine.events import Event
from monitor.servers.process import free_port
from tests.support.cli import COMMAND
from tests.support.needs import ROOT
from tests.support.processes import Process

_RUNS = 3
_MEAN_TIPS = 400
_OVER_MS = 90 * MINUTE_MS
_LAST_TIPS = 400
_FOR_EMBEDDED = 100_000


@dataclass(frozen=True)
class Run:
    per_s: float
    offered_per_s: float
    # Processor time per reading.
    consumer_us: float
    redis_us: float
    broker_us: float
    alerts: Sequence[Event] = ()


@cache
def load() -> list[bytes]:
    """Some 40 mm in 90 minutes, at which many gauges alert. The last reading is a cloudburst."""
    tips = np.random.default_rng(1).gamma(8, _MEAN_TIPS / 8, rig.GAUGES).astype(int).tolist()
    tips[0], end_ms = 0, wall_ms() - MINUTE_MS
    readings = rain.steady(tips, end_ms - _OVER_MS, end_ms)
    return packets([*readings, Reading("G0", end_ms, _LAST_TIPS * rig.BUCKET_UM)])


def flood(
    servers: rig.Servers, consumer: Process, many: list[bytes], is_done: Callable[[], bool]
) -> Run:
    """Timed from the first packet sent until the consumer is done with the last."""
    parts = consumer, servers.redis, servers.broker
    with Publisher(servers.broker.port) as publisher:
        before_s = np.array([rig.cpu_s(part) for part in parts])
        began_s = time.monotonic()
        publisher.flood(many)
        offered_s = time.monotonic() - began_s
        rig.until(is_done, consumer)
        took_s = time.monotonic() - began_s
    spent_us = ([rig.cpu_s(part) for part in parts] - before_s) / len(many) * 1e6
    return Run(len(many) / took_s, len(many) / offered_s, *spent_us)


def median_of(run_once: Callable[[Path], Run]) -> Run:
    """The middle one of several runs, each in a folder of its own."""
    runs = []
    for _ in range(_RUNS):
        with tempfile.TemporaryDirectory(prefix="gaugewatch-speed-") as folder:
            runs.append(run_once(Path(folder)))
    return sorted(runs, key=lambda run: run.per_s)[_RUNS // 2]


@cache
def through_gaugewatch() -> Run:
    return median_of(_through_gaugewatch)


def _through_gaugewatch(folder: Path) -> Run:
    many = load()
    with rig.servers(folder) as servers, servers.monitor(rig.write_site(folder)) as monitor:
        run = flood(servers, monitor, many, lambda: servers.has_judged(len(many)))
        return replace(run, alerts=servers.events("alert"))


def _through_bare_loop(folder: Path, kind: str) -> Run:
    many = load()
    with rig.servers(folder / kind) as servers:
        ports = servers.broker.port, servers.redis.port
        command = [sys.executable, "-m", bare.__name__, kind, *ports]
        with Process(folder, kind, command, env={"PYTHONPATH": str(ROOT)}) as loop:
            rig.until(lambda: "subscribed" in loop.log.read_text(), loop)
            return flood(servers, loop, many, lambda: servers.client.xlen(bare.STREAM) >= len(many))


def _on_embedded_servers_per_s(folder: Path) -> float:
    many, port, mqtt_port = load()[:_FOR_EMBEDDED], free_port(), free_port()
    run = ["run", rig.write_site(folder), "--port", port, "--mqtt-port", mqtt_port]
    judged = f'gaugewatch_wet_total{{network="{rig.NETWORK}"}} {len(many)}.0'
    with Process(folder, "embedded", [*COMMAND, *run], port) as monitor:
        rig.until(lambda: rig.get(port, "/healthz") and rig.is_idle(monitor), monitor)
        with Publisher(mqtt_port) as publisher:
            began_s = time.monotonic()
            publisher.flood(many)
            rig.until(lambda: judged in rig.get(port, "/metrics"), monitor, every_s=0.1)
            return len(many) / (time.monotonic() - began_s)


def measure(folder: Path) -> list[Figure]:
    ours = through_gaugewatch()
    baseline, faster = (_through_bare_loop(folder, kind) for kind in ("paho", "inbox"))
    label = f"gaugewatch: {len(load()):,} readings, {len(ours.alerts):,} alerts"
    return [
        Figure(label, ours.per_s, "readings/s"),
        Figure("  the broker took them from the publisher at", ours.offered_per_s, "readings/s"),
        Figure("  processor time: the monitor", ours.consumer_us, "µs/reading"),
        Figure("  processor time: Redis", ours.redis_us, "µs/reading"),
        Figure("  processor time: Mosquitto", ours.broker_us, "µs/reading"),
        Figure("bare subscribe, pipelined XADD, acknowledge", baseline.per_s, "readings/s"),
        Figure("  with gaugewatch's inbox in place of paho", faster.per_s, "readings/s"),
        Figure("gaugewatch over the bare loop", ours.per_s / baseline.per_s, "×", at_least=0.5),
        Figure("on the embedded servers", _on_embedded_servers_per_s(folder), "readings/s"),
    ]
