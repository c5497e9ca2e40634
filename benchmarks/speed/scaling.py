"""The monitor's processor time per reading, by the number of gauges and by the window's length.

It is all that the main process spends, from the MQTT packet to the daily file.
"""

from pathlib import Path

from benchmarks.speed import rain, rig
from benchmarks.speed.figures import Figure
from benchmarks.speed.publisher import packets
from benchmarks.speed.throughput import flood
from ingest.clock import wall_ms
from ingest.times import HOUR_MS
from monitor.engine.jobs import STEP_MS

_READINGS = 200_000
_OVER_MS = 23 * HOUR_MS
_GAUGES = (100, 1000, 10_000)
_WINDOWS_MIN = (5, 60, 1440)
# More than this is growth, and not noise or the processor's cache.
_MOST_GROWTH = 1.5


def measure(folder: Path) -> list[Figure]:
    by_gauges = {f"{n:,} gauges": _cost_us(folder / f"g{n}", n) for n in _GAUGES}
    by_window = {}
    for minutes in _WINDOWS_MIN:
        # Every gauge fires at its first tip, and from then on its window has to be watched.
        curves = folder / f"idf{minutes}.csv"
        curves.write_text(f"duration_min,1,2\n{minutes},0.1,300\n")
        cost_us = _cost_us(folder / f"w{minutes}", _GAUGES[0], str(curves))
        by_window[f"one window of {minutes:,} min"] = cost_us
    return [*_compared(by_gauges), *_compared(by_window)]


def _compared(costs_us: dict[str, float]) -> list[Figure]:
    first_us, *_, last_us = costs_us.values()
    return [
        *(Figure(label, cost_us, "µs/reading") for label, cost_us in costs_us.items()),
        Figure("  the last over the first", last_us / first_us, "×", at_most=_MOST_GROWTH),
    ]


def _cost_us(folder: Path, gauges: int, idf: str = "barcelona") -> float:
    site_file, end_ms = rig.write_site(folder, gauges, idf), wall_ms() - 2 * STEP_MS
    many = packets(rain.steady([_READINGS // gauges] * gauges, end_ms - _OVER_MS, end_ms))
    # To just after a 5-minute step, so that none falls in one run and not in another.
    set_back_ms = (wall_ms() - STEP_MS // 10) % STEP_MS
    with (
        rig.servers(folder) as servers,
        servers.monitor(site_file, set_back_ms=set_back_ms) as monitor,
    ):
        before_s = rig.cpu_s(monitor)
        flood(servers, monitor, many, lambda: servers.has_judged(len(many)))
        rig.until(servers.has_filed_all, monitor)
        return (rig.cpu_s(monitor) - before_s) / len(many) * 1e6
