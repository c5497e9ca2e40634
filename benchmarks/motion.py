"""Score the live tracker beside the thesis's centroid, using only what was known at each step.

python -m benchmarks.motion [--storms N] [--method NAME]...

The tracker was tuned on seeds below 2000, on Gothenburg, and on Singapore before March.
"""

import argparse
import math
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median

import numpy as np

from benchmarks import motion_cases as cases
from benchmarks.motion_cases import Case
from ingest import simulator
from ingest.archives import open_archive
from ingest.network import Network
from monitor.engine.jobs import STEP_HISTORY_MS, STEP_MS
from monitor.rain.collect import collect
from monitor.rain.motion import METHODS, Estimate, track, whole_storm_fits
from monitor.rain.motion.plane import turn_deg
from monitor.rain.rainfall import Rainfall
from monitor.site.load import load_network

ROOT = Path(__file__).resolve().parents[1]
FIELD_DATA = ROOT.parent / "shared" / "field-data"
FIRST_SEED = 2000
GROSS_DEG = 45


@dataclass(frozen=True)
class Answer:
    estimate: Estimate | None
    true_kmh: float
    true_deg: float


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--storms", type=int, default=300, help="a third as many in other rows")
    parser.add_argument("--method", action="append", choices=METHODS, help="to compare with live")
    options = parser.parse_args()
    methods = ["live", *(options.method or ["centroid_wettest_hour"])]
    barcelona = load_network(ROOT / "examples" / "barcelona.toml")

    print("| rain | method | answers | direction | speed | over 45° | intervals hold |")
    print("|---|---|---|---|---|---|---|")
    for name, storms, compare in _scenarios(barcelona, options.storms):
        for method in methods if compare else methods[:1]:
            answers = [answer for case in storms for answer in follow(case, method)]
            print(f"| {name} | {method} | {summary(answers)} |", flush=True)
    print()
    _design_cones(barcelona)
    for gauges in (26, 60, 1000):
        _cost(gauges)
    if FIELD_DATA.exists():
        _singapore()
    else:
        print("No ../shared/field-data: Gothenburg and Singapore are left out.", file=sys.stderr)


def follow(case: Case, method: str) -> Iterator[Answer]:
    step = None
    for rain in case.steps():
        # Only the live method carries anything from step to step.
        if method == "live" or rain.end_ms in case.truth:
            step = track(rain, case.network.xy_m, step, method)
        if step and rain.end_ms in case.truth:
            yield Answer(step.estimate, *case.truth[rain.end_ms])


def summary(answers: list[Answer]) -> str:
    """The share answered; median errors; the share far off; how often each interval held."""
    given = [(a.estimate, a.true_kmh, a.true_deg) for a in answers if a.estimate]
    answered = f"{len(given) / len(answers):.0%} of {len(answers)}"
    if not given or not answers[0].true_kmh:
        return f"{answered} | | | |"
    off_deg = [abs(turn_deg(deg, e.toward_deg)) for e, _, deg in given]
    off_speed = median(abs(e.speed_kmh / kmh - 1) for e, kmh, _ in given)
    gross = fmean(off > GROSS_DEG for off in off_deg)
    holds_deg = fmean(
        abs(turn_deg(deg, e.toward_deg)) <= e.toward_margin_deg for e, _, deg in given
    )
    holds_kmh = fmean(e.speed_low_kmh <= kmh <= e.speed_high_kmh for e, kmh, _ in given)
    errors = f"{median(off_deg):.1f}° | {off_speed:.1%} | {gross:.0%}"
    return f"{answered} | {errors} | {holds_deg:.0%}, {holds_kmh:.0%}"


def _scenarios(barcelona: Network, storms: int) -> Iterator[tuple[str, list[Case], bool]]:
    """Each one's name, its cases, and whether other methods are scored on it too."""

    def many(make=simulator.cells, record=cases.as_tips, fallen=0.5, network=barcelona, share=3):
        seeds = range(FIRST_SEED, FIRST_SEED + max(storms // share, 1))
        return [cases.simulated(network, make(network, seed), record, fallen) for seed in seeds]

    yield "cells", many(share=1), True
    if FIELD_DATA.exists():
        network, rain = _field_data("gothenburg", "rain.csv.gz")
        radar = FIELD_DATA / "gothenburg" / "radar_motion.csv"
        yield "Gothenburg, against radar", [cases.against_radar(network, rain, radar)], True
    yield "one cluster of cells", many(cases.cluster), True
    yield "cells, a tenth fallen", many(fallen=0.1), False
    yield "cells, 5-minute sums", many(record=cases.as_five_minute_sums), False
    yield "cells, three bad gauges", many(record=cases.with_bad_gauges), False
    yield "cells, 9 gauges 4 km apart", many(network=cases.lattice(9, 4000)), False
    yield "large smooth cells", many(cases.smooth_cells), False
    yield "widespread light rain", many(cases.widespread), False
    yield "band", many(cases.band), False
    yield "cone, radius 5 km", many(cases.small_cone), False
    yield "cone, radius 25 km", many(cases.large_cone), False
    yield "stationary cells", many(cases.stationary), False


def _design_cones(network: Network) -> None:
    errors_kmh, errors_deg = cases.design_cone_errors(network)
    print(
        f"Whole-storm centroid on {len(errors_kmh)} design cones: error spread "
        f"{np.std(errors_kmh):.4f} km/h and {np.std(errors_deg):.4f}°"
    )


def _cost(gauges: int) -> None:
    """CPU time with every gauge wet, on tips."""
    network = cases.lattice(gauges, 1800)
    rain = collect(network, cases.as_tips(network, cases.widespread(network, FIRST_SEED)))
    recent = rain.between(rain.end_ms - STEP_HISTORY_MS, rain.end_ms)
    step_ms = _cpu_ms(lambda: track(recent, network.xy_m, None))
    whole_ms = _cpu_ms(lambda: whole_storm_fits(rain, network.xy_m))
    print(f"{gauges} gauges: a step {step_ms:.1f} ms, the five whole-storm fits {whole_ms:.1f} ms")


def _cpu_ms(work) -> float:
    def once() -> float:
        began_s = time.process_time()
        work()
        return 1000 * (time.process_time() - began_s)

    return median(once() for _ in range(9))


def _singapore() -> None:
    """Real rain with no truth: the cost, and whether two halves of the network agree."""
    network, rain = _field_data("singapore", "rainfall_2017_03.csv.gz", "rainfall_2017_04.csv.gz")
    raining = (rain.binned_mm(STEP_MS) > 0).sum(axis=0) >= 3
    ticks_ms = rain.bin_ends_ms(STEP_MS)[raining].tolist()
    steps = [rain.between(tick_ms - STEP_HISTORY_MS, tick_ms) for tick_ms in ticks_ms]
    began_s = time.process_time()
    whole = _estimates(steps, network)
    each_ms = 1000 * (time.process_time() - began_s) / len(steps)
    print(
        f"Singapore, March and April, {len(steps)} steps with rain at 3 gauges or more: "
        f"{fmean(map(bool, whole)):.0%} answered, {each_ms:.1f} ms a step"
    )
    halves = (_estimates([cases.half(rain, odd) for rain in steps], network) for odd in (0, 1))
    both = [(one, other) for one, other in zip(*halves, strict=True) if one and other]
    apart_deg = [abs(turn_deg(one.toward_deg, other.toward_deg)) for one, other in both]
    margins_deg = [math.hypot(a.toward_margin_deg, b.toward_margin_deg) for a, b in both]
    print(
        f"  two halves of its gauges, where both answer ({len(both)}): {median(apart_deg):.0f}° "
        f"apart, within their joint interval {np.less_equal(apart_deg, margins_deg).mean():.0%}"
    )


def _estimates(steps: list[Rainfall], network: Network) -> list[Estimate | None]:
    step = None
    return [(step := track(rain, network.xy_m, step)).estimate for rain in steps]


def _field_data(city: str, *names: str) -> tuple[Network, Rainfall]:
    network = load_network(FIELD_DATA / city / "site.toml")
    archive = open_archive(network, [FIELD_DATA / city / name for name in names])
    return network, collect(network, archive)


if __name__ == "__main__":
    main()
