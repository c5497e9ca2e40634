"""The monitor's processor time per reading, by the number of gauges and by the window's length.

It is all that the main process spends, from the MQTT packet to the daily file.
"""

import time
from pathlib import Path

from benchmarks.speed import rain, rig
from benchmarks.speed.figures import Figure
from benchmarks.speed.publisher import Publisher, packets
from benchmarks.speed.throughput import flood
from ingest.clock import wall_ms
from ingest.times import HOUR_MS, MINUTE_MS, SECOND_MS
from monitor.engine.jobs import STEP_MS

_READINGS = 300_000
_OVER_MS = 23 * HOUR_MS
_GAUGES = (100, 1000, 10_000)
_WINDOWS_MIN = (5, 60, 1440)
# More than this is growth, and not noise or the processor's cache.
_MOST_GROWTH = 1.5
_PACED_MS = 20 * SECOND_MS


def measure(folder: Path) -> list[Figure]:
    by_gauges = {f"{n:,} gauges": _cost_us(folder / f"g{n}", n) for n in _GAUGES}
    by_window = {}
    for minutes in _WINDOWS_MIN:
        # Every gauge fires at its first tip, and from then on its window has to be watched.
        curves = folder / f"idf{minutes}.csv"
        curves.write_text(f"duration_min,1,2\n{minutes},0.1,1000\n")
        cost_us = _cost_us(folder / f"w{minutes}", _GAUGES[0], str(curves))
        by_window[f"one window of {minutes:,} min"] = cost_us
    return [*_compared(by_gauges), *_compared(by_window), *_at_an_everyday_pace(folder / "pace")]


def _compared(costs_us: dict[str, float]) -> list[Figure]:
    first_us, *_, last_us = costs_us.values()
    return [
        *(Figure(label, cost_us, "µs/reading") for label, cost_us in costs_us.items()),
        Figure("  the last over the first", last_us / first_us, "×", at_most=_MOST_GROWTH),
    ]


def _cost_us(folder: Path, gauges: int, idf: str = "barcelona") -> float:
    site_file, end_ms = rig.write_site(folder, gauges, idf), wall_ms() - 2 * STEP_MS
    many = packets(rain.steady([_READINGS // gauges] * gauges, end_ms - _OVER_MS, end_ms))
    with (
        rig.servers(folder) as servers,
        servers.monitor(site_file, set_back_ms=_since_a_step_ms()) as monitor,
    ):
        before_s = rig.cpu_s(monitor)
        flood(servers, monitor, many, lambda: servers.has_judged(len(many)))
        rig.until(servers.has_filed_all, monitor)
        return (rig.cpu_s(monitor) - before_s) / len(many) * 1e6


def _at_an_everyday_pace(folder: Path) -> list[Figure]:
    """Each gauge reports once a minute. Readings then come singly, and cannot share a commit."""
    site_file, end_ms = rig.write_site(folder), wall_ms() - STEP_MS
    minute = packets(rain.steady([1] * rig.GAUGES, end_ms - MINUTE_MS, end_ms))
    some = minute[: len(minute) * _PACED_MS // MINUTE_MS]
    with (
        rig.servers(folder) as servers,
        servers.monitor(site_file, set_back_ms=_since_a_step_ms()) as monitor,
        Publisher(servers.broker.port) as publisher,
    ):
        parts = {"the monitor": monitor, "Redis": servers.redis, "Mosquitto": servers.broker}
        before_s = {name: rig.cpu_s(part) for name, part in parts.items()}
        began_s, before_b = time.monotonic(), servers.client.info()["aof_current_size"]
        for packet in some:
            publisher.send([packet])
            time.sleep(_PACED_MS / SECOND_MS / len(some))
        rig.until(lambda: servers.has_judged(len(some)), monitor)
        took_s = time.monotonic() - began_s
        shares = {name: (rig.cpu_s(part) - before_s[name]) / took_s for name, part in parts.items()}
        logged_b = servers.client.info()["aof_current_size"] - before_b
    pace = f"{rig.GAUGES:,} gauges, each once a minute"
    return [
        *(Figure(f"{pace}: {name}", 100 * share, "% of a core") for name, share in shares.items()),
        Figure(f"{pace}: Redis's log", logged_b / took_s / 1000, "kB/s"),
    ]


def _since_a_step_ms() -> int:
    """With its clock set back so far, no 5-minute step falls in one run and not in another."""
    return (wall_ms() - 30 * SECOND_MS) % STEP_MS
