"""Every storm of an archive, by the live monitor's rule, and how they move by season."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo

import numpy as np

from ingest.times import to_datetime
from monitor.analysis.long_record import Progress
from monitor.analysis.study.support import require
from monitor.rain.arrays import Floats
from monitor.rain.extremes.maxima import peaks_by_period_mm, resolved
from monitor.rain.motion import Motion, whole_storm_fits
from monitor.rain.motion.plane import compass_deg
from monitor.rain.rainfall import Rainfall
from monitor.rain.storms import find_storms
from monitor.site.model import STANDARD_WINDOWS_MIN, Site

# By month and not by name, which would suit one hemisphere only.
SEASONS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")
SECTORS = 16
SPEED_EDGES_KMH = (10, 20, 40, 60)
# With times this fine or finer, a storm's passage across a city can be seen.
_COARSEST_FOR_MOTION_MIN = 15
# A plane through three or four gauges looks significant whatever the rain did.
_FEWEST_FOR_MOTION = 5
_KNOWN_THROUGHOUT = 0.9
_STORMS_A_BATCH = 100


@dataclass(frozen=True, slots=True)
class Storm:
    start: datetime
    end: datetime
    gauges_wet: int
    # Over the gauges that were known throughout; None if there were none.
    mean_mm: float | None
    wettest_gauge: str
    wettest_mm: float
    # The greatest depth at any gauge, by duration in minutes.
    max_mm: Mapping[int, float]
    # Each whole-storm fit by its method; None where no plane can be fitted.
    motion: Mapping[str, Motion | None]

    @property
    def trusted_motion(self) -> Motion | None:
        """The centroid fit, Navarro's choice, where it is significant."""
        centroid = self.motion.get("centroid")
        if centroid and centroid.significant and centroid.gauges_used >= _FEWEST_FOR_MOTION:
            return centroid
        return None


@dataclass(frozen=True, eq=False)
class Catalogue:
    storms: tuple[Storm, ...]
    durations_min: tuple[int, ...]
    # By storm, gauge and duration; NaN where a gauge missed part of the storm.
    peaks_mm: Floats


@dataclass(frozen=True, slots=True)
class Season:
    months: str
    storms: int
    with_motion: int
    median_speed_kmh: float | None
    mean_toward_deg: float | None
    # The length of the mean unit vector: 1 if all went the same way, near 0 if any way.
    steadiness: float | None
    # Storms by the sector that they moved toward, clockwise from north, and then by speed.
    rose: tuple[tuple[int, ...], ...]


def catalogue(site: Site, rain: Rainfall, progress: Progress) -> Catalogue:
    has_rain = rain.totals_mm() > 0
    fine = resolved(rain, STANDARD_WINDOWS_MIN)
    durations_min = tuple(np.array(STANDARD_WINDOWS_MIN)[fine.any(axis=0)].tolist())
    usable = fine[:, fine.any(axis=0)]
    shows_motion = resolved(rain, [_COARSEST_FOR_MOTION_MIN]).sum() >= 3

    periods_ms = find_storms(rain, site.storm_gap_ms)
    bounds_ms = np.array(periods_ms, np.int64).reshape(-1, 2)
    by_gauge_mm = [peaks_by_period_mm(rain, g, bounds_ms, durations_min) for g in range(len(fine))]
    peaks_mm = np.where(usable, np.stack(by_gauge_mm, axis=1), np.nan)
    storms = []
    for index, storm in enumerate(_parts(rain, periods_ms)):
        totals_mm, max_mm = storm.totals_mm(), np.nanmax(peaks_mm[index], axis=0)
        known = has_rain & (storm.known_share() >= _KNOWN_THROUGHOUT)
        peaks_mm[index, ~known] = np.nan
        storms.append(
            Storm(
                start=to_datetime(storm.start_ms),
                end=to_datetime(storm.end_ms),
                gauges_wet=int((totals_mm > 0).sum()),
                mean_mm=round(float(totals_mm[known].mean()), 2) if known.any() else None,
                wettest_gauge=rain.gauge_ids[totals_mm.argmax()],
                wettest_mm=float(totals_mm.max()),
                max_mm=dict(zip(durations_min, max_mm.tolist(), strict=True)),
                motion=whole_storm_fits(storm, site.network.xy_m) if shows_motion else {},
            )
        )
        progress((index + 1) / len(periods_ms))
    return Catalogue(tuple(storms), durations_min, peaks_mm)


def _parts(rain: Rainfall, periods_ms: list[tuple[int, int]]) -> Iterator[Rainfall]:
    """In two cuts, since each cut looks at every reading."""
    for first in range(0, len(periods_ms), _STORMS_A_BATCH):
        batch_ms = periods_ms[first : first + _STORMS_A_BATCH]
        around = rain.between(batch_ms[0][0], batch_ms[-1][1])
        yield from (around.between(start_ms, end_ms) for start_ms, end_ms in batch_ms)


def seasons(storms: Sequence[Storm], zone: tzinfo, gauges: int) -> tuple[Season, ...]:
    """The whole archive, and then each season that had a storm."""
    require(_FEWEST_FOR_MOTION, "gauge", gauges)
    moving = sum(storm.trusted_motion is not None for storm in storms)
    require(1, "storm", moving, "with a significant motion fit")
    groups: dict[str, list[Storm]] = {"all": list(storms)} | {season: [] for season in SEASONS}
    for storm in storms:
        groups[SEASONS[storm.start.astimezone(zone).month % 12 // 3]].append(storm)
    return tuple(_season(months, group) for months, group in groups.items() if group)


def _season(months: str, storms: Sequence[Storm]) -> Season:
    motions = [motion for storm in storms if (motion := storm.trusted_motion)]
    counts = [[0] * (len(SPEED_EDGES_KMH) + 1) for _ in range(SECTORS)]
    for motion in motions:
        sector = round(motion.toward_deg / 360 * SECTORS) % SECTORS
        counts[sector][bisect_right(SPEED_EDGES_KMH, motion.speed_kmh)] += 1
    rose = tuple(map(tuple, counts))
    if not motions:
        return Season(months, len(storms), 0, None, None, None, rose)
    bearings = np.radians([motion.toward_deg for motion in motions])
    mean = np.array([np.sin(bearings).mean(), np.cos(bearings).mean()])
    speed_kmh = float(np.median([motion.speed_kmh for motion in motions]))
    return Season(
        months, len(storms), len(motions), speed_kmh, compass_deg(mean), math.hypot(*mean), rose
    )
