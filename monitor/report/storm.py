"""The facts that a storm's report states, worked out once for its text, tables and figures."""

import statistics
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ingest.times import MINUTE_MS
from monitor.analysis.places import PlaceRain, at_gauges, gaps_ms, on_catchments
from monitor.engine.events import Event
from monitor.engine.jobs import StormRecord
from monitor.rain import rating
from monitor.rain.rainfall import Rainfall
from monitor.report import log
from monitor.report.maximum import ProbableMaximum
from monitor.report.wording import Clock
from monitor.site.model import STANDARD_WINDOWS_MIN, Site

_MOST_COLUMNS = 9
_PLAIN_COLUMNS_MIN = (5, 10, 30, 60, 120, 360, 720, 1440)
_GAUGES_CHARACTERISED = 5


@dataclass(frozen=True, slots=True)
class Character:
    """What kind of storm it was at one gauge. None is not known."""

    gauge: PlaceRain
    intensity_index: float | None
    storm_type: str | None
    n_index: float | None
    share_of_maximum: tuple[float, int] | None


@dataclass(frozen=True, eq=False)
class Storm:
    site: Site
    record: StormRecord
    maximum: ProbableMaximum | None = None

    @property
    def rain(self) -> Rainfall:
        return self.record.rain

    @cached_property
    def clock(self) -> Clock:
        return Clock(self.site.network.timezone, self.rain.start_ms, self.rain.end_ms)

    @property
    def length_min(self) -> float:
        return (self.rain.end_ms - self.rain.start_ms) / MINUTE_MS

    @cached_property
    def gauges(self) -> list[PlaceRain]:
        """Those with a record, the rarest first."""
        return _ranked([gauge for gauge in self._all_gauges if gauge.known])

    @cached_property
    def unknown_gauges(self) -> list[PlaceRain]:
        return [gauge for gauge in self._all_gauges if not gauge.known]

    @cached_property
    def catchments(self) -> list[PlaceRain]:
        return _ranked(on_catchments(self.site, self.rain))

    @property
    def lead(self) -> PlaceRain | None:
        """The gauge that the report leads with: the rarest, or without curves the wettest."""
        return self.gauges[0] if self.gauges and self.gauges[0].total_mm else None

    @property
    def wettest(self) -> PlaceRain:
        return max(self.gauges, key=lambda gauge: gauge.total_mm)

    @property
    def nearest(self) -> PlaceRain | None:
        """The gauge that came nearest to its curves, in a storm that reached none."""
        rated = [(gauge.rarest, gauge.id, gauge) for gauge in self.gauges if gauge.rarest]
        return max(rated)[-1] if rated else None

    @cached_property
    def sound_totals_mm(self) -> dict[str, float]:
        """The totals that can stand for the rain round about: unflagged, and all but whole."""
        sound = [gauge for gauge in self.gauges if gauge.id not in self.doubted]
        return {gauge.id: gauge.total_mm for gauge in sound if not gauge.patchy}

    @property
    def median_total_mm(self) -> float | None:
        totals_mm = self.sound_totals_mm.values()
        return statistics.median(totals_mm) if len(totals_mm) > 2 else None

    @cached_property
    def reach(self) -> dict[float, int]:
        """For each curve that was reached, how many gauges reached it."""
        rarest = [gauge.rarest.period_years for gauge in self.gauges if gauge.rarest]
        levels = {level for gauge in self.gauges if (level := gauge.level_years())}
        return {level: sum(years >= level for years in rarest) for level in sorted(levels)}

    def columns_min(self, places: list[PlaceRain]) -> list[int]:
        """A table's durations: the curves' own, up to the first that holds the whole storm."""
        tabulated = {d for place in places if place.curves for d in place.curves.durations_min}
        durations = self.up_to_its_length(sorted(tabulated or _PLAIN_COLUMNS_MIN))
        if len(durations) <= _MOST_COLUMNS:
            return durations
        plain = [duration for duration in durations if duration in _PLAIN_COLUMNS_MIN]
        return plain or durations[:_MOST_COLUMNS]

    def up_to_its_length(self, durations_min: list[int]) -> list[int]:
        shorter = sum(duration < self.length_min for duration in durations_min)
        return durations_min[: shorter + 1]

    @cached_property
    def lead_window_ms(self) -> tuple[int, int] | None:
        """When the rarest depth fell, without any dry time at either end."""
        if not (self.lead and self.lead.rarest):
            return None
        gauge = self.rain.gauge_ids.index(self.lead.id)
        rows, duration_ms = self.rain.rows(gauge), self.lead.rarest.duration_min * MINUTE_MS
        from_ms, to_ms = self.rain.from_ms[rows], self.rain.to_ms[rows]
        ends_ms = np.concatenate([to_ms, from_ms + duration_ms])
        before_mm, after_mm = self.rain.cumulative_mm(
            gauge, np.array([ends_ms - duration_ms, ends_ms])
        )
        end_ms = int(ends_ms[(after_mm - before_mm).round(3).argmax()])
        return max(end_ms - duration_ms, int(from_ms.min())), min(end_ms, int(to_ms.max()))

    @cached_property
    def interval_min(self) -> dict[str, float]:
        """The usual length of each wet gauge's readings: 0 for tips."""
        lengths_min = (self.rain.to_ms - self.rain.from_ms) / MINUTE_MS
        return {
            self.rain.gauge_ids[gauge]: float(np.median(lengths_min[self.rain.rows(gauge)]))
            for gauge in np.unique(self.rain.gauge)
        }

    @cached_property
    def gaps_ms(self) -> dict[str, list[tuple[int, int]]]:
        return gaps_ms(self.rain)

    @cached_property
    def flags(self) -> list[log.Flag]:
        return log.flags(self.record.events)

    @cached_property
    def doubted(self) -> set[str | None]:
        return {flag.gauge for flag in self.flags if flag.doubts_the_depth}

    @cached_property
    def characters(self) -> list[Character]:
        leading = self.gauges[:_GAUGES_CHARACTERISED]
        return [self._character(gauge) for gauge in leading if gauge.total_mm]

    @cached_property
    def motions(self) -> list[Event]:
        return log.of_type(self.record.events, "motion")

    @cached_property
    def fits(self) -> dict[str, Event | None]:
        """The whole-storm fits, which a storm has only once it has ended."""
        storms = log.of_type(self.record.events, "storm")
        return next((event["motion"] for event in storms if event.get("motion")), {})

    @cached_property
    def _all_gauges(self) -> list[PlaceRain]:
        return at_gauges(self.site, self.rain)

    def _character(self, gauge: PlaceRain) -> Character:
        peaks_mm, curves = gauge.peaks_mm, gauge.curves
        extreme = gauge.rarest and gauge.rarest.period_years >= rating.REFERENCE_YEARS
        # A window shorter than the readings shows only that they were spread evenly.
        resolved_min = [d for d in STANDARD_WINDOWS_MIN if d >= round(self.interval_min[gauge.id])]
        return Character(
            gauge,
            rating.intensity_index(peaks_mm, curves) if curves else None,
            rating.storm_type(peaks_mm, curves) if curves and extreme else None,
            rating.n_index({duration: peaks_mm[duration] for duration in resolved_min}),
            self._share_of_maximum(gauge.id),
        )

    def _share_of_maximum(self, gauge: str) -> tuple[float, int] | None:
        if self.maximum is None:
            return None
        durations_min = list(self.maximum.depth_mm)
        [row] = self.rain.for_gauges((gauge,)).peaks_mm(durations_min)
        peaks_mm = dict(zip(durations_min, row.tolist(), strict=True))
        return rating.share_of_maximum(peaks_mm, self.maximum.depth_mm)


def _ranked(places: list[PlaceRain]) -> list[PlaceRain]:
    """Those that reached a curve by their rarity, and then the others by their totals."""
    rare = [place for place in places if place.level_years()]
    common = [place for place in places if not place.level_years()]
    rare.sort(key=lambda place: (place.rarest, place.total_mm), reverse=True)
    common.sort(key=lambda place: (place.known, place.total_mm), reverse=True)
    return rare + common
