"""The `nowcast` event, and `warning`s of levels that are expected but not yet reached."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ingest.times import iso_utc
from monitor.engine.events import Event, event
from monitor.engine.jobs import LONGEST_LEAD_MS, StepJob
from monitor.rain.idf import IdfTable
from monitor.rain.motion import Estimate
from monitor.rain.nowcast import LEADS_MIN, Nowcaster, Outlook, Skill, Threat
from monitor.site.model import Site

# A level is warned of once it is probable. Smooth rain gives few false warnings, so there the
# next level up needs less, which gains time.
PROBABLE = 0.5
ENOUGH_IN_SMOOTH_RAIN = 0.25

_TABLES = ("depth_mm", "range_mm", "catchment_depth_mm", "catchment_range_mm", "arrival_min")
_LEAD_KEYS = tuple(map(str, LEADS_MIN))


@dataclass(frozen=True)
class ForecastMemory:
    skill: Skill = field(default_factory=Skill)
    # By gauge or catchment, the return period of its latest warning, and when that expires.
    standing: Mapping[str, tuple[float, int]] = field(default_factory=dict)

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> "ForecastMemory":
        return cls(Skill(**fields["skill"]), fields["standing"])


class Forecaster:
    def __init__(self, site: Site) -> None:
        ids = site.network.ids
        self._nowcaster = Nowcaster(site.network.xy_m)
        self._gauges = _Places("gauge", {gauge: site.curves_at(gauge) for gauge in ids})
        self._catchments = _Places("catchment", {c.id: c.curves for c in site.catchments})
        self._weights = np.array([[c.weights.get(g, 0) for g in ids] for c in site.catchments])

    def step(
        self, job: StepJob, estimate: Estimate | None, memory: ForecastMemory
    ) -> tuple[list[Event], ForecastMemory]:
        now_ms = job.rain.end_ms
        gauges, skill = self._nowcaster.outlook(
            job.rain, job.long_windows_mm, estimate, memory.skill
        )
        outlooks = [(self._gauges, gauges, job.gauge_levels_years)]
        if self._catchments.ids:
            outlooks += [(self._catchments, gauges.over(self._weights), job.catchment_levels_years)]

        nowcast = event("nowcast", now_ms, storm_id=job.storm_id, **{name: {} for name in _TABLES})
        standing = {place: last for place, last in memory.standing.items() if last[1] > now_ms}
        warned_years = {place: years for place, (years, _) in standing.items()}
        enough = PROBABLE + skill.smooth_share * (ENOUGH_IN_SMOOTH_RAIN - PROBABLE)
        warnings = []
        for places, outlook, reached_years in outlooks:
            places.describe(outlook, nowcast)
            for place, threat in places.news(outlook, reached_years, warned_years, enough):
                standing[place] = threat.period_years, now_ms + LONGEST_LEAD_MS
                warnings.append(_warning(job, places.kind, place, threat))
        return [nowcast, *warnings], ForecastMemory(skill, standing)


class _Places:
    """A site's gauges, or its catchments."""

    def __init__(self, kind: str, curves: Mapping[str, IdfTable | None]) -> None:
        self.kind, self.ids = kind, tuple(curves)
        self._prefix = "" if kind == "gauge" else f"{kind}_"
        self._rows_by_curves: dict[IdfTable, list[int]] = {}
        for row, table in enumerate(curves.values()):
            if table:
                self._rows_by_curves.setdefault(table, []).append(row)

    def describe(self, outlook: Outlook, nowcast: Event) -> None:
        """Enter each place that has a forecast in the event's tables."""
        depths, ranges = nowcast[f"{self._prefix}depth_mm"], nowcast[f"{self._prefix}range_mm"]
        columns = outlook.expected_mm, outlook.range_mm(15), outlook.range_mm(30)
        rows = zip(self.ids, *(column.round(2).tolist() for column in columns), strict=True)
        for place, depths_mm, in_15_mm, in_30_mm in rows:
            if math.isfinite(depths_mm[0]):
                depths[place] = dict(zip(_LEAD_KEYS, depths_mm, strict=True))
                ranges[place] = {"15": in_15_mm, "30": in_30_mm}
        arrival_min = outlook.arrival_min()
        for row in np.flatnonzero(np.isfinite(arrival_min)):
            nowcast["arrival_min"][self.ids[row]] = int(arrival_min[row])

    def news(
        self,
        outlook: Outlook,
        reached_years: Mapping[str, float],
        warned_years: Mapping[str, float],
        enough: float,
    ) -> Iterator[tuple[str, Threat]]:
        """A place that is not reporting can raise no alert, so it gets no warning of one."""
        told_years = np.array(
            [max(reached_years.get(p, 0), warned_years.get(p, 0)) for p in self.ids]
        )
        for curves, rows in self._rows_by_curves.items():
            watched = outlook.may_reach(curves, told_years, enough) & outlook.is_reporting
            for row in np.compress(watched[rows], rows):
                place = self.ids[row]
                threats = outlook.threats(row, curves, reached_years.get(place, 0))
                threat = _worst_likely(threats, enough)
                if threat and threat.period_years > told_years[row]:
                    yield place, threat


def _worst_likely(threats: list[Threat], enough: float) -> Threat | None:
    if not threats or threats[0].probability < enough:
        return None
    probable = [threat for threat in threats if threat.probability >= PROBABLE]
    return probable[-1] if probable else threats[0]


def _warning(job: StepJob, kind: str, place: str, threat: Threat) -> Event:
    years = threat.period_years
    return event(
        "warning",
        job.rain.end_ms,
        storm_id=job.storm_id,
        **{"gauge": None, "catchment": None, kind: place},
        return_period_years=int(years) if years == int(years) else years,
        duration_min=threat.duration_min,
        probability=round(threat.probability, 2),
        lead_min=max(round(threat.lead_min), 1),
        expires_at=iso_utc(job.rain.end_ms + LONGEST_LEAD_MS),
    )
