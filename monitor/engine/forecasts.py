"""The `nowcast` event, and `warning`s of levels that are expected but not yet reached."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ingest.times import iso_utc
from monitor.engine.events import Event, event
from monitor.engine.jobs import LONGEST_LEAD_MS, STEP_MS, StepJob
from monitor.rain.idf import IdfTable
from monitor.rain.motion import Estimate
from monitor.rain.nowcast import LEADS_MIN, Ensemble, Extrapolator, Outlook, Skill, Threat
from monitor.site.model import Site

# The next level up is warned of at the first chance; one beyond it must be more likely than not.
WORTH_A_WARNING = 0.35
PROBABLE = 0.5

_RANGE_LEADS_MIN = (15, 30)
_LEAD_KEYS = tuple(map(str, LEADS_MIN))


@dataclass(frozen=True)
class ForecastMemory:
    skill: Skill = field(default_factory=Skill)
    # By gauge or catchment, the return period of its latest warning, and when that expires.
    standing: Mapping[str, tuple[float, int]] = field(default_factory=dict)

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> "ForecastMemory":
        return cls(Skill(**fields["skill"]), fields["standing"])


class _Places:
    """A site's gauges, or its catchments."""

    def __init__(self, kind: str, curves: Mapping[str, IdfTable | None]) -> None:
        self.kind, self.ids = kind, tuple(curves)
        self._rows_by_curves: dict[IdfTable, list[int]] = {}
        for row, table in enumerate(curves.values()):
            if table:
                self._rows_by_curves.setdefault(table, []).append(row)

    def threats(self, outlook: Outlook) -> Iterator[tuple[str, list[Threat]]]:
        """A place that is not reporting raises no alert, so it gets no warning of one."""
        for curves, rows in self._rows_by_curves.items():
            watched = outlook.may_reach(curves) & outlook.is_reporting
            yield from ((self.ids[r], outlook.threats(r, curves)) for r in rows if watched[r])


class Forecaster:
    def __init__(self, site: Site) -> None:
        network = site.network
        self._extrapolator, self._ensemble = Extrapolator(network.xy_m), Ensemble(network.xy_m)
        self._gauges = _Places("gauge", {gauge: site.curves_at(gauge) for gauge in network.ids})
        self._catchments = _Places("catchment", {c.id: c.curves for c in site.catchments})
        weights = [[c.weights.get(gauge, 0) for gauge in network.ids] for c in site.catchments]
        self._weights = np.array(weights, float).reshape(-1, len(network.ids))

    def step(
        self, job: StepJob, estimate: Estimate | None, memory: ForecastMemory
    ) -> tuple[list[Event], ForecastMemory]:
        now_ms = job.rain.end_ms
        expected_mm, skill = self._extrapolator.expect(job.rain, estimate, memory.skill)
        members_mm = self._ensemble.members_mm(expected_mm, skill.smooth_share, abs(now_ms))
        gauges = Outlook(job.rain.binned_mm(STEP_MS), job.long_windows_mm, members_mm.cumsum(2))
        catchments = gauges.over(self._weights)
        events = [self._nowcast(job, gauges, catchments)]

        standing = {place: last for place, last in memory.standing.items() if last[1] > now_ms}
        for places, outlook, reached_years in (
            (self._gauges, gauges, job.gauge_levels_years),
            (self._catchments, catchments, job.catchment_levels_years),
        ):
            for place, threats in places.threats(outlook):
                warned_years = standing[place][0] if place in standing else 0
                if threat := _news(threats, reached_years.get(place, 0), warned_years):
                    standing[place] = threat.period_years, now_ms + LONGEST_LEAD_MS
                    events.append(_warning(job, places.kind, place, threat))
        return events, ForecastMemory(skill, standing)

    def _nowcast(self, job: StepJob, gauges: Outlook, catchments: Outlook) -> Event:
        gauge_ids, catchment_ids = self._gauges.ids, self._catchments.ids
        return event(
            "nowcast",
            job.rain.end_ms,
            storm_id=job.storm_id,
            depth_mm=_depths(gauge_ids, gauges),
            range_mm=_ranges(gauge_ids, gauges),
            catchment_depth_mm=_depths(catchment_ids, catchments),
            catchment_range_mm=_ranges(catchment_ids, catchments),
            arrival_min=_arrivals(gauge_ids, gauges) | _arrivals(catchment_ids, catchments),
        )


def _news(threats: list[Threat], reached_years: float, warned_years: float) -> Threat | None:
    """The level to warn of, unless a warning of it or of a higher one stands."""
    unreached = [threat for threat in threats if threat.period_years > reached_years]
    if not unreached or unreached[0].probability < WORTH_A_WARNING:
        return None
    threat = [unreached[0], *(t for t in unreached if t.probability >= PROBABLE)][-1]
    return threat if threat.period_years > warned_years else None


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


def _depths(ids: tuple[str, ...], outlook: Outlook) -> dict[str, dict[str, float]]:
    depths_mm = outlook.expected_mm.round(2).tolist()
    return {
        ids[row]: dict(zip(_LEAD_KEYS, depths_mm[row], strict=True)) for row in _forecast(outlook)
    }


def _ranges(ids: tuple[str, ...], outlook: Outlook) -> dict[str, dict[str, list[float]]]:
    ranges_mm = {str(lead): outlook.range_mm(lead).round(2).tolist() for lead in _RANGE_LEADS_MIN}
    return {
        ids[row]: {lead: by_row[row] for lead, by_row in ranges_mm.items()}
        for row in _forecast(outlook)
    }


def _forecast(outlook: Outlook) -> list[int]:
    """The rows that have a forecast."""
    return list(map(int, np.flatnonzero(np.isfinite(outlook.expected_mm[:, 0]))))


def _arrivals(ids: tuple[str, ...], outlook: Outlook) -> dict[str, int]:
    arrival_min = outlook.arrival_min()
    return {ids[row]: int(arrival_min[row]) for row in np.flatnonzero(np.isfinite(arrival_min))}
