"""Simulated storms of known motion, and what a network's gauges would record of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ingest.network import Network
from ingest.readings import UM_PER_MM, Reading
from ingest.times import MINUTE_MS, SECOND_MS, ceil_to, floor_to

_Floats = NDArray[np.float64]

CONE_PEAK_MM_H = 30
_DEFAULT_BUCKET_UM = 200
_KMH_PER_M_S = 3.6
_STEP_S = 15
# A storm is cut to the time in which some gauge gets more than this.
_DRIZZLE_MM_H = 0.3
# Cells have their natural size over a network up to this radius, and are larger over a wider one.
_CITY_RADIUS_M = 9000
# A cell ends this many standard deviations from its centre.
_CELL_EDGE = 3.0


@dataclass(frozen=True, slots=True)
class Cone:
    """Navarro's design storm (2021, §3.3): the rate falls linearly from the centre, for ever."""

    start_xy_m: tuple[float, float]
    radius_m: float
    peak_mm_h: float

    def rate_mm_h(self, east_m: _Floats, north_m: _Floats, time_s: _Floats) -> _Floats:
        distance_m = np.hypot(east_m - self.start_xy_m[0], north_m - self.start_xy_m[1])
        return self.peak_mm_h * np.maximum(1 - distance_m / self.radius_m, 0)


@dataclass(frozen=True, slots=True)
class Cell:
    """An elliptical Gaussian shower that grows until `mature_s`, and then decays."""

    start_xy_m: tuple[float, float]
    # Standard deviations, along and across the compass bearing `axis_deg`.
    length_m: float
    width_m: float
    axis_deg: float
    peak_mm_h: float
    mature_s: float
    life_s: float
    # Its own wandering, on top of the storm's motion.
    drift_m_s: tuple[float, float] = (0, 0)

    def rate_mm_h(self, east_m: _Floats, north_m: _Floats, time_s: _Floats) -> _Floats:
        east_m = east_m - self.start_xy_m[0] - self.drift_m_s[0] * time_s
        north_m = north_m - self.start_xy_m[1] - self.drift_m_s[1] * time_s
        sine, cosine = _heading(self.axis_deg)
        along = (east_m * sine + north_m * cosine) / self.length_m
        across = (east_m * cosine - north_m * sine) / self.width_m
        shape = np.exp(-(along**2 + across**2) / 2) - math.exp(-(_CELL_EDGE**2) / 2)
        age = np.clip((time_s - self.mature_s) / self.life_s, -0.5, 0.5)
        return np.asarray(self.peak_mm_h * np.maximum(shape, 0) * np.cos(np.pi * age) ** 2)


@dataclass(frozen=True, slots=True)
class Texture:
    """Lognormal patchiness inside the rain, which travels with it and changes as it goes."""

    seed: int
    log_deviation: float = 0.3
    wavelengths_m: tuple[float, float] = (2000, 20_000)
    change_s: float = 900

    def factor(self, east_m: _Floats, north_m: _Floats, time_s: _Floats) -> _Floats:
        waves = 24
        random = np.random.default_rng(self.seed)
        total = np.zeros(east_m.shape)
        for wavelength_m in np.geomspace(*self.wavelengths_m, waves):
            sine, cosine = _heading(random.uniform(0, 360))
            phase = random.uniform(0, math.tau) + random.normal() * time_s / self.change_s
            total += np.cos(math.tau / wavelength_m * (east_m * sine + north_m * cosine) + phase)
        noise = total * math.sqrt(2 / waves)
        return np.exp(self.log_deviation * noise - self.log_deviation**2 / 2)


@dataclass(frozen=True, slots=True)
class Storm:
    """Shapes carried along at one velocity: the truth that an estimate is scored against."""

    speed_kmh: float
    toward_deg: float
    shapes: tuple[Cone | Cell, ...]
    duration_ms: int
    texture: Texture | None = None
    # How long the shapes had been under way when the storm began.
    head_start_s: float = 0
    # Decides how full each bucket is at the start.
    seed: int = 0

    def rate_mm_h(self, xy_m: _Floats, elapsed_s: _Floats) -> _Floats:
        """The rain rate, with a row per place and a column per time since the start."""
        time_s = elapsed_s + self.head_start_s
        velocity_m_s = _velocity_m_s(self.speed_kmh, self.toward_deg)
        east_m = xy_m[:, :1] - velocity_m_s[0] * time_s
        north_m = xy_m[:, 1:] - velocity_m_s[1] * time_s
        rate_mm_h = np.zeros(east_m.shape)
        for shape in self.shapes:
            rate_mm_h += shape.rate_mm_h(east_m, north_m, time_s)
        if self.texture:
            rate_mm_h *= self.texture.factor(east_m, north_m, time_s)
        return rate_mm_h


def cone(
    network: Network,
    speed_kmh: float,
    toward_deg: float,
    *,
    radius_m: float = 25_000,
    peak_mm_h: float = CONE_PEAK_MM_H,
    seed: int = 0,
) -> Storm:
    """A cone that passes over the network's centre, from first touching a gauge to leaving all."""
    if speed_kmh <= 0:
        raise ValueError("a cone must move, or it never leaves")
    reach_m = radius_m + _radius_m(network)
    shape = Cone(_pair(-reach_m * _heading(toward_deg)), radius_m, peak_mm_h)
    duration_ms = round(2 * reach_m / speed_kmh * _KMH_PER_M_S * SECOND_MS)
    return _cut_to_rain(network, Storm(speed_kmh, toward_deg, (shape,), duration_ms, seed=seed))


def cells(
    network: Network,
    seed: int,
    *,
    speed_kmh: float | None = None,
    toward_deg: float | None = None,
    intensity: float = 1,
) -> Storm:
    """4 to 11 patchy cells that grow, wander and decay; unless told, at 10 to 60 km/h, any way.

    Their peaks are lognormal about 25 mm/h, times `intensity`.
    """
    random = np.random.default_rng(seed)
    drawn_kmh, drawn_deg = random.uniform(10, 60), random.uniform(0, 360)
    speed_kmh = drawn_kmh if speed_kmh is None else speed_kmh
    toward_deg = drawn_deg if toward_deg is None else toward_deg
    velocity_m_s = _velocity_m_s(speed_kmh, toward_deg)
    size = math.sqrt(max(_radius_m(network) / _CITY_RADIUS_M, 1))
    shapes = []
    for _ in range(random.integers(4, 12)):
        # Each passes near some gauge within the same 90 minutes, at any stage of its life.
        place_m = random.choice(network.xy_m) + random.normal(0, 3000 * size, 2)
        passes_s = random.uniform(100, 190) * 60
        life_s = random.uniform(40, 120) * 60
        width_m = random.uniform(1200, 3500) * size
        drift_m_s = random.normal(0, 0.05 * speed_kmh / _KMH_PER_M_S, 2)
        cell = Cell(
            start_xy_m=_pair(place_m - (velocity_m_s + drift_m_s) * passes_s),
            length_m=width_m * random.uniform(1, 2.5),
            width_m=width_m,
            axis_deg=random.uniform(0, 180),
            peak_mm_h=25 * intensity * random.lognormal(0, 0.5),
            mature_s=passes_s + random.uniform(-0.3, 0.3) * life_s,
            life_s=life_s,
            drift_m_s=_pair(drift_m_s),
        )
        shapes.append(cell)
    duration_ms = round(max(cell.mature_s + cell.life_s / 2 for cell in shapes) * SECOND_MS)
    storm = Storm(speed_kmh, toward_deg, tuple(shapes), duration_ms, Texture(seed), seed=seed)
    return _cut_to_rain(network, storm)


def demo_storm(network: Network) -> Storm:
    """Ninety minutes of cells from the south-west, each on the heels of the last."""
    speed_kmh, toward_deg = 24, 50
    velocity_m_s = _velocity_m_s(speed_kmh, toward_deg)
    left = _heading(toward_deg - 90)
    # When each is abreast of the centre (min), how far to the left, length, width, axis and peak.
    script = (
        (32, 0, 5000, 1700, 140, 40),
        (42, -1500, 2400, 1900, 120, 125),
        (59, -600, 2800, 1900, 30, 190),
        (72, 1500, 4500, 2200, 130, 20),
    )
    shapes = tuple(
        Cell(
            start_xy_m=_pair(left_m * left - velocity_m_s * passes_min * 60),
            length_m=length_m,
            width_m=width_m,
            axis_deg=axis_deg,
            peak_mm_h=peak_mm_h,
            mature_s=(passes_min - 8) * 60,
            life_s=75 * 60,
        )
        for passes_min, left_m, length_m, width_m, axis_deg, peak_mm_h in script
    )
    return Storm(speed_kmh, toward_deg, shapes, 90 * MINUTE_MS, Texture(1, 0.15), head_start_s=300)


def tips(
    network: Network, storm: Storm, start_ms: int, *, heartbeats: bool = False
) -> list[Reading]:
    """Every tip of every gauge's bucket, in time order. Each bucket starts partly full.

    With `heartbeats`, a network that expects them gets them, twice as often as it must.
    """
    elapsed_ms, fallen_um = _accumulate(network, storm)
    fills = np.random.default_rng([storm.seed, 1]).random(len(network.gauges))
    readings = []
    for gauge, fill, gauge_um in zip(network.gauges, fills, fallen_um, strict=True):
        bucket_um = gauge.bucket_um or _DEFAULT_BUCKET_UM
        tipping_um = np.arange((1 - fill) * bucket_um, gauge_um[-1], bucket_um)
        times_ms = start_ms + np.ceil(np.interp(tipping_um, gauge_um, elapsed_ms)).astype(np.int64)
        readings += [Reading(gauge.id, time_ms, bucket_um) for time_ms in times_ms.tolist()]
    if heartbeats and network.heartbeat_ms:
        beats_ms = range(start_ms, start_ms + storm.duration_ms, network.heartbeat_ms // 2 or 1)
        readings += [Reading(gauge, time_ms, 0) for time_ms in beats_ms for gauge in network.ids]
    return _in_time_order(readings)


def depths(network: Network, storm: Storm, start_ms: int, interval_ms: int) -> list[Reading]:
    """Every gauge's depth, to the micrometre, in each round interval that the storm touches."""
    elapsed_ms, fallen_um = _accumulate(network, storm)
    last_ms = ceil_to(start_ms + storm.duration_ms, interval_ms)
    edges_ms = np.arange(floor_to(start_ms, interval_ms), last_ms + 1, interval_ms)
    readings = []
    for gauge, gauge_um in zip(network.ids, fallen_um, strict=True):
        by_edge_um = np.interp(edges_ms - start_ms, elapsed_ms, gauge_um).round().astype(np.int64)
        rows = zip(edges_ms[1:].tolist(), np.diff(by_edge_um).tolist(), strict=True)
        readings += [Reading(gauge, end_ms, depth_um, interval_ms) for end_ms, depth_um in rows]
    return _in_time_order(readings)


def _accumulate(network: Network, storm: Storm) -> tuple[_Floats, _Floats]:
    """Times since the start, and each gauge's depth by then."""
    steps = max(math.ceil(storm.duration_ms / SECOND_MS / _STEP_S), 1)
    edges_s = np.linspace(0, storm.duration_ms / SECOND_MS, steps + 1)
    rate_mm_h = storm.rate_mm_h(network.xy_m, (edges_s[:-1] + edges_s[1:]) / 2)
    step_um = rate_mm_h * np.diff(edges_s) / 3600 * UM_PER_MM
    return edges_s * SECOND_MS, np.pad(step_um.cumsum(axis=1), ((0, 0), (1, 0)))


def _cut_to_rain(network: Network, storm: Storm) -> Storm:
    minutes_s = np.arange(0.0, storm.duration_ms / SECOND_MS, 60)
    wettest_mm_h = replace(storm, texture=None).rate_mm_h(network.xy_m, minutes_s).max(axis=0)
    wet_s = minutes_s[wettest_mm_h > min(_DRIZZLE_MM_H, wettest_mm_h.max() / 1000)]
    if not len(wet_s):
        return storm
    duration_ms = round((wet_s[-1] - wet_s[0] + 120) * SECOND_MS)
    return replace(storm, head_start_s=float(wet_s[0]) - 60, duration_ms=duration_ms)


def _in_time_order(readings: Sequence[Reading]) -> list[Reading]:
    return sorted(readings, key=lambda reading: reading.time_ms)


def _radius_m(network: Network) -> float:
    return float(np.hypot(*network.xy_m.T).max())


def _heading(compass_deg: float) -> _Floats:
    return np.array([math.sin(math.radians(compass_deg)), math.cos(math.radians(compass_deg))])


def _velocity_m_s(speed_kmh: float, toward_deg: float) -> _Floats:
    return speed_kmh / _KMH_PER_M_S * _heading(toward_deg)


def _pair(vector: _Floats) -> tuple[float, float]:
    return float(vector[0]), float(vector[1])
