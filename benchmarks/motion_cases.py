"""Rain whose motion is known, for scoring the trackers: simulated storms, and Gothenburg's."""

import csv
import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from ingest import simulator
from ingest.network import Gauge, Network
from ingest.readings import Reading
from ingest.simulator import Cell, Storm, Texture
from ingest.times import HOUR_MS, MINUTE_MS, ceil_to, from_iso
from monitor.engine.jobs import STEP_HISTORY_MS, STEP_MS
from monitor.rain.collect import collect
from monitor.rain.motion import whole_storm_fits
from monitor.rain.motion.plane import turn_deg
from monitor.rain.rainfall import Rainfall


@dataclass(frozen=True)
class Case:
    network: Network
    rain: Rainfall
    first_tick_ms: int
    # At each tick that is scored, the true speed (km/h) and direction.
    truth: dict[int, tuple[float, float]]

    def steps(self) -> Iterator[Rainfall]:
        """What was known at each tick. No reading here spans one, so none leaks the future."""
        for tick_ms in range(self.first_tick_ms, max(self.truth) + 1, STEP_MS):
            yield self.rain.between(tick_ms - STEP_HISTORY_MS, tick_ms)


Recorder = Callable[[Network, Storm], list[Reading]]


def simulated(network: Network, storm: Storm, record: Recorder, fallen: float = 0.5) -> Case:
    """A storm, scored at the first tick by which a share of the network's rain has fallen."""
    rain = collect(network, record(network, storm))
    so_far_mm = rain.binned_mm(STEP_MS).sum(axis=0).cumsum()
    ticks_ms = rain.bin_ends_ms(STEP_MS)
    scored_ms = int(ticks_ms[np.searchsorted(so_far_mm, fallen * so_far_mm[-1])])
    return Case(network, rain, int(ticks_ms[0]), {scored_ms: (storm.speed_kmh, storm.toward_deg)})


def as_tips(network: Network, storm: Storm) -> list[Reading]:
    return simulator.tips(network, storm, 0)


def as_five_minute_sums(network: Network, storm: Storm) -> list[Reading]:
    sums_um: Counter[tuple[int, str]] = Counter()
    for tip in as_tips(network, storm):
        sums_um[ceil_to(tip.time_ms, STEP_MS), tip.gauge] += tip.depth_um or 0
    return [Reading(gauge, end, um, STEP_MS) for (end, gauge), um in sorted(sums_um.items())]


def with_bad_gauges(network: Network, storm: Storm) -> list[Reading]:
    """Tips, but one gauge's clock is 10 minutes fast, one is blocked and one tips at random."""
    random = np.random.default_rng(storm.seed)
    fast, blocked, haunted = random.choice(network.ids, 3, replace=False).tolist()
    readings = [
        tip._replace(time_ms=tip.time_ms + 10 * MINUTE_MS) if tip.gauge == fast else tip
        for tip in as_tips(network, storm)
        if tip.gauge not in (blocked, haunted)
    ]
    readings += [Reading(haunted, int(t), 100) for t in random.integers(1, storm.duration_ms, 150)]
    return sorted(readings, key=lambda reading: reading.time_ms)


def smooth_cells(network: Network, seed: int) -> Storm:
    """The same cells, but larger and longer, and with no texture to follow."""
    storm = simulator.cells(network, seed)
    shapes = tuple(
        replace(cell, length_m=2 * cell.length_m, width_m=1.3 * cell.width_m, drift_m_s=(0, 0))
        for cell in storm.shapes
    )
    return replace(storm, shapes=shapes, texture=None)


def cluster(network: Network, seed: int) -> Storm:
    """Smooth, long-lived cells that cross the network together, in the storm's fourth hour."""
    random = np.random.default_rng(seed)
    speed_kmh, toward_deg = random.uniform(10, 60), random.uniform(0, 360)
    passes_s = 3.5 * 3600
    shapes = []
    for _ in range(random.integers(4, 12)):
        place_m = random.normal(0, 6000, 2) - speed_kmh / 3.6 * passes_s * _heading(toward_deg)
        width_m = random.uniform(1500, 4000)
        cell = Cell(
            start_xy_m=tuple(place_m),
            length_m=width_m * random.uniform(1, 2.5),
            width_m=width_m,
            axis_deg=random.uniform(0, 180),
            peak_mm_h=random.uniform(10, 70),
            mature_s=random.normal(passes_s, 1200),
            life_s=random.uniform(80, 200) * 60,
        )
        shapes.append(cell)
    return Storm(speed_kmh, toward_deg, tuple(shapes), 7 * HOUR_MS, seed=seed)


def small_cone(network: Network, seed: int) -> Storm:
    return _cone(network, seed, 5000)


def large_cone(network: Network, seed: int) -> Storm:
    return _cone(network, seed, 25_000)


def band(network: Network, seed: int) -> Storm:
    """A long, even band that moves square to itself."""
    random = np.random.default_rng(seed)
    speed_kmh, toward_deg = random.uniform(10, 60), random.uniform(0, 360)
    width_m = random.uniform(1500, 5000)
    reach_m = np.hypot(*network.xy_m.T).max() + 3 * width_m
    start_m = tuple(-reach_m * _heading(toward_deg))
    shape = Cell(start_m, 1e6, width_m, toward_deg + 90, random.uniform(10, 60), 0, math.inf)
    duration_ms = round(2 * reach_m / 1000 / speed_kmh * HOUR_MS)
    return Storm(speed_kmh, toward_deg, (shape,), duration_ms, seed=seed)


def widespread(network: Network, seed: int) -> Storm:
    """Light rain everywhere for three hours, with heavier patches in it."""
    random = np.random.default_rng(seed)
    speed_kmh, toward_deg = random.uniform(10, 60), random.uniform(0, 360)
    sheet = Cell((0, 0), 1e7, 1e7, 0, random.uniform(2, 8), 5400, 4 * 3600)
    texture = Texture(seed, 0.7, (4000, 60_000), 1200)
    return Storm(speed_kmh, toward_deg, (sheet,), 3 * HOUR_MS, texture, seed=seed)


def stationary(network: Network, seed: int) -> Storm:
    return simulator.cells(network, seed, speed_kmh=0)


def against_radar(network: Network, rain: Rainfall, radar_csv: Path) -> Case:
    with radar_csv.open(newline="") as file:
        truth = {
            from_iso(row["time"]): (float(row["speed_kmh"]), float(row["toward_deg"]))
            for row in csv.DictReader(file)
        }
    return Case(network, rain, min(truth) - STEP_HISTORY_MS, truth)


def design_cone_errors(network: Network) -> tuple[list[float], list[float]]:
    """The whole-storm centroid's errors (km/h and degrees) over Navarro's speeds and directions."""
    errors_kmh, errors_deg = [], []
    for speed_kmh in (5, 10, 15, 20, 30, 40, 50, 60, 70):
        for toward_deg in range(0, 360, 30):
            storm = simulator.cone(network, speed_kmh, toward_deg)
            rain = collect(network, simulator.depths(network, storm, 0, STEP_MS))
            fit = whole_storm_fits(rain, network.xy_m)["centroid"]
            errors_kmh.append(fit.speed_kmh - speed_kmh)
            errors_deg.append(turn_deg(toward_deg, fit.toward_deg))
    return errors_kmh, errors_deg


def lattice(gauges: int, spacing_m: float) -> Network:
    """An invented network: a square grid on the equator, with each gauge a little out of place."""
    cells = np.column_stack(np.divmod(np.arange(gauges), math.ceil(math.sqrt(gauges))))
    places = cells + np.random.default_rng(0).uniform(-0.3, 0.3, cells.shape)
    degrees = (places * spacing_m / 111_000).tolist()
    members = tuple(Gauge(f"G{i}", "", lat, lon, 100) for i, (lat, lon) in enumerate(degrees))
    return Network("lattice", ZoneInfo("UTC"), members)


def half(rain: Rainfall, odd: int) -> Rainfall:
    """The rain at every other gauge."""
    keep = rain.gauge % 2 == odd
    columns = ("gauge", "from_ms", "to_ms", "depth_um")
    return replace(rain, **{name: getattr(rain, name)[keep] for name in columns})


def _cone(network: Network, seed: int, radius_m: float) -> Storm:
    random = np.random.default_rng(seed)
    speed_kmh, toward_deg = random.uniform(10, 60), random.uniform(0, 360)
    return simulator.cone(network, speed_kmh, toward_deg, radius_m=radius_m, seed=seed)


def _heading(compass_deg: float) -> np.ndarray:
    return np.array([math.sin(math.radians(compass_deg)), math.cos(math.radians(compass_deg))])
