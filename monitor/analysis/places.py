"""What fell at each gauge and on each catchment over a period, and how rare that was."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from monitor.rain.areal import areal_rainfall
from monitor.rain.arrays import Floats
from monitor.rain.idf import IdfTable
from monitor.rain.rainfall import Rainfall
from monitor.rain.rating import Rarity, rarity
from monitor.site.model import Site

# A gap of a second or two, where a gauge's clock was set, does not make a record incomplete.
_WHOLE_SHARE = 0.9999
_PATCHY_BELOW_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class PlaceRain:
    """Depths are those recorded: lower bounds, unless the record is `complete`."""

    id: str
    name: str
    curves: IdfTable | None
    known_share: float
    total_mm: float
    peaks_mm: dict[int, float]

    @property
    def known(self) -> bool:
        return self.total_mm > 0 or self.known_share > 1 - _WHOLE_SHARE

    @property
    def complete(self) -> bool:
        return self.known_share >= _WHOLE_SHARE

    @property
    def patchy(self) -> bool:
        """Whether so much is missing that the heaviest rain may well have gone unseen."""
        return self.known_share < _PATCHY_BELOW_SHARE

    def rarity_at(self, duration_min: int) -> Rarity | None:
        if not (self.known and self.curves and self.curves.covers(duration_min)):
            return None
        return rarity(self.curves, duration_min, self.peaks_mm[duration_min])

    @cached_property
    def rarest(self) -> Rarity | None:
        """Over the durations of the curves' own table, which are the ones that alert."""
        rated = map(self.rarity_at, self.curves.durations_min if self.curves else ())
        return max(filter(None, rated), default=None)

    def level_years(self, duration_min: int | None = None) -> float | None:
        """The highest curve that was reached, at one duration or at any."""
        rated = self.rarity_at(duration_min) if duration_min else self.rarest
        if not (rated and self.curves):
            return None
        levels = (round(float(years), 9) for years in self.curves.periods_years)
        return max((years for years in levels if years <= rated.period_years), default=None)

    def period_words(self, duration_min: int | None = None) -> str | None:
        """The return period at one duration, or the greatest: "7.5 years", or "< 1 year".

        A patchy record can show that rain was rare, but not that it was common.
        """
        rated = self.rarity_at(duration_min) if duration_min else self.rarest
        if not (rated and self.curves) or (self.patchy and not rated.period_years):
            return None
        return self.curves.describe_period(rounded_down(rated.period_years))


def at_gauges(site: Site, rain: Rainfall) -> list[PlaceRain]:
    gauges = [site.network.by_id[gauge] for gauge in rain.gauge_ids]
    return _sum_up(site, rain, [(gauge.name, site.curves_at(gauge.id)) for gauge in gauges])


def on_catchments(site: Site, rain: Rainfall) -> list[PlaceRain]:
    if not site.catchments:
        return []
    places = [(catchment.name, catchment.curves) for catchment in site.catchments]
    return _sum_up(site, catchment_rainfall(site, rain), places)


def catchment_rainfall(site: Site, rain: Rainfall) -> Rainfall:
    return areal_rainfall(rain, {each.id: each.weights for each in site.catchments})


def recorded_mm(rain: Rainfall, step_ms: int) -> Floats:
    """Like `binned_mm`, but a bin that a gap cuts into keeps what was recorded in it."""
    return replace(rain, gaps=rain.gaps[:0]).binned_mm(step_ms)


def gaps_ms(rain: Rainfall) -> dict[str, list[tuple[int, int]]]:
    """Each place's unknown spells within the period."""
    gaps = defaultdict(list)
    for place, from_ms, to_ms in rain.gaps.tolist():
        from_ms, to_ms = max(from_ms, rain.start_ms), min(to_ms, rain.end_ms)
        if from_ms < to_ms:
            gaps[rain.gauge_ids[place]].append((from_ms, to_ms))
    return dict(gaps)


def rounded_down(period_years: float) -> float:
    """Down, so that a level which was not reached is never named."""
    if not 0.1 <= period_years < math.inf:
        return period_years
    steps_a_year = 10 if period_years < 10 else 1
    return math.floor(period_years * steps_a_year) / steps_a_year


def _sum_up(
    site: Site, rain: Rainfall, places: Sequence[tuple[str, IdfTable | None]]
) -> list[PlaceRain]:
    tabulated = {duration for _, curves in places if curves for duration in curves.durations_min}
    durations_min = sorted(tabulated.union(site.windows_min))
    shares, totals_mm = rain.known_share().tolist(), rain.totals_mm().tolist()
    peaks_mm = [
        dict(zip(durations_min, row, strict=True)) for row in rain.peaks_mm(durations_min).tolist()
    ]
    return [
        PlaceRain(rain.gauge_ids[i], name, curves, shares[i], totals_mm[i], peaks_mm[i])
        for i, (name, curves) in enumerate(places)
    ]
