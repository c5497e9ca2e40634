"""The processor time of one 5-minute step: motion, nowcast and field.

python -m benchmarks.step
"""

import logging
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.nowcast import BARCELONA
from ingest import simulator
from ingest.network import Gauge
from ingest.times import MINUTE_MS
from monitor.engine.jobs import STEP_HISTORY_MS, STEP_MS, StepJob
from monitor.engine.kinematics import Kinematics
from monitor.rain.collect import collect
from monitor.rain.field import RainField
from monitor.rain.motion import track
from monitor.site.load import load_site
from monitor.site.model import Site

SIZES = (60, 250, 1000)
_KM2_PER_GAUGE = 4


def scattered(gauges: int) -> Site:
    """So many gauges at random, about as dense as Barcelona's, with its curves."""
    site = load_site(BARCELONA)
    side_m = 1000 * (gauges * _KM2_PER_GAUGE) ** 0.5
    places = site.network.lon_lat(np.random.default_rng(0).uniform(0, side_m, (gauges, 2)))
    listed = tuple(Gauge(f"g{i}", f"g{i}", lat, lon, 200) for i, (lon, lat) in enumerate(places))
    return replace(site, network=replace(site.network, gauges=listed), catchments=())


def _timed_s(work: Callable[[], object]) -> float:
    started_s = time.process_time()
    work()
    return time.process_time() - started_s


def measure(site: Site) -> str:
    """The slowest step of heavy cells in rain that wets every gauge, as tips."""
    network = site.network
    storm = simulator.cells(network, seed=1, intensity=3)
    everywhere = simulator.Cone((0, 0), radius_m=1e7, peak_mm_h=10)
    storm = replace(storm, shapes=(*storm.shapes, everywhere))
    rain = collect(network, simulator.tips(network, storm, 0))
    started_s = time.process_time()
    kinematics, field = Kinematics(site), RainField(network.xy_m)
    set_up_s = time.process_time() - started_s
    memory, steps_s = None, []
    for now_ms in rain.bin_ends_ms(STEP_MS).tolist():
        known = rain.between(now_ms - STEP_HISTORY_MS, now_ms)
        started_s = time.process_time()
        _, memory = kinematics.run(StepJob("storm", known, {}, {}, {}), memory)
        run_s = time.process_time() - started_s
        depth_mm = known.between(now_ms - 15 * MINUTE_MS, now_ms).totals_mm()
        field_s = _timed_s(partial(field.interpolate, depth_mm))
        field_s += _timed_s(partial(field.leave_one_out, depth_mm))
        motion_s = _timed_s(partial(track, known, network.xy_m, None))
        steps_s.append((run_s + field_s, motion_s, run_s - motion_s, field_s))
    return " | ".join(f"{1000 * seconds:.0f}" for seconds in (*max(steps_s), set_up_s))


def main() -> None:
    logging.disable(logging.WARNING)
    print("| gauges | slowest step (ms) | motion | nowcast and warnings | field | set-up, once |")
    print("|---" * 6 + "|")
    for gauges in SIZES:
        print(f"| {gauges} | {measure(scattered(gauges))} |", flush=True)


if __name__ == "__main__":
    main()
