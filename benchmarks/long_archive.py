"""Decades of simulated tips: bands of rain that cross a network at a known velocity."""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from ingest.network import Network
from ingest.times import HOUR_MS, MINUTE_MS, to_ms

FIRST_YEAR = 1994
BUCKET_MM = 0.1
# Storms go north-east for most of the year, and north-west from September to November.
USUAL_TOWARD_DEG, AUTUMN_TOWARD_DEG = 50, 310
_BARCELONA_GAUGES = Path(__file__).parents[1] / "monitor/data/barcelona/gauges.csv"


@dataclass(frozen=True, slots=True)
class Passage:
    # When the rain's middle is over the network's centre.
    time_ms: int
    speed_kmh: float
    toward_deg: float


def write_site(folder: Path, gauges: int) -> Path:
    """Barcelona's first so many gauges, with no curves."""
    lines = _BARCELONA_GAUGES.read_text(encoding="utf-8").splitlines(keepends=True)
    (folder / "gauges.csv").write_text("".join(lines[: gauges + 1]), encoding="utf-8")
    site = folder / "site.toml"
    site.write_text(
        'name = "simulated"\ntimezone = "UTC"\ngauges = "gauges.csv"\n'
        'crs = "EPSG:23031"\nbucket_mm = 0.1\n'
    )
    return site


def write_archive(
    path: Path, network: Network, years: int, storms_a_year: int = 100, seed: int = 0
) -> list[Passage]:
    """Writes `gauge,time`, a row for each tip, and returns the truth. A storm brings about 5 mm."""
    random = np.random.default_rng(seed)
    first_ms, end_ms = (to_ms(datetime(FIRST_YEAR + n, 1, 1, tzinfo=UTC)) for n in (0, years))
    edges_ms, slot_ms = np.linspace(first_ms, end_ms, years * storms_a_year + 1, retstep=True)
    ids, passages = np.array(network.ids), []
    with path.open("w", encoding="utf-8") as file:
        file.write("gauge,time\n")
        for opens_ms in edges_ms[:-1]:
            time_ms = int(opens_ms + slot_ms * random.uniform(0.3, 0.7))
            is_autumn = datetime.fromtimestamp(time_ms / 1000, UTC).month in (9, 10, 11)
            toward_deg = random.normal(AUTUMN_TOWARD_DEG if is_autumn else USUAL_TOWARD_DEG, 30)
            passages.append(Passage(time_ms, random.uniform(10, 50), toward_deg % 360))
            gauges, times_ms = _tips(network, passages[-1], random)
            stamps = np.datetime_as_string(times_ms.astype("datetime64[ms]"), timezone="UTC")
            file.writelines(f"{g},{t}\n" for g, t in zip(ids[gauges], stamps, strict=True))
    return passages


def _tips(
    network: Network, passage: Passage, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    length_h = min(random.lognormal(0.7, 0.9), 24)
    core_mm = 4.52 * length_h**0.45 * random.gamma(0.9)
    # Long rain is widespread, and a short shower is local.
    reach_m = 6000 * length_h**0.5
    from_core_m = np.hypot(*(network.xy_m - random.normal(0, 3000, 2)).T)
    patchiness = random.lognormal(0, 0.15, len(network.ids))
    depth_mm = core_mm * patchiness * (0.15 + np.exp(-((from_core_m / reach_m) ** 2)))
    counts = (depth_mm / BUCKET_MM).astype(int)

    gauges = np.repeat(np.arange(len(counts)), counts)
    rank = np.arange(len(gauges)) - np.repeat(counts.cumsum() - counts, counts)
    fallen = (rank + random.uniform(0.2, 0.8, len(gauges))) / counts[gauges]
    # The inverse of a hyetograph that peaks in its middle.
    middle = 2 * fallen - 1
    within_ms = (0.2 * middle + 0.8 * middle**3) * max(length_h * HOUR_MS, 20 * MINUTE_MS) / 2
    bearing = np.radians(passage.toward_deg)
    delay_ms = network.xy_m @ [np.sin(bearing), np.cos(bearing)] / passage.speed_kmh * 3600
    times_ms = (passage.time_ms + delay_ms[gauges] + within_ms).astype(np.int64)
    order = np.argsort(times_ms, kind="stable")
    return gauges[order], times_ms[order]
