"""How often the site's thresholds would have called someone, by the engine itself."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ingest.archives import Archive
from ingest.times import from_iso
from monitor.analysis.long_record import Progress
from monitor.analysis.study.support import UnsupportedError
from monitor.engine.events import Event
from monitor.engine.offline import analyze
from monitor.site.model import Site

# Less than this has not seen every season. A year's tips begin and end some days inside it.
_SHORTEST_FOR_RATES_YEARS = 0.9


@dataclass(frozen=True, slots=True)
class AlertLevel:
    """The alerts that reached a return period or more. An escalation is not a second alert."""

    period_years: float
    gauge_alerts: int
    catchment_alerts: int
    # The storms with any of them.
    storms: int
    # None for an archive of less than a year.
    alerts_a_year: float | None
    storms_a_year: float | None


@dataclass(frozen=True, slots=True)
class Alerts:
    levels: tuple[AlertLevel, ...]
    # Of any level, the most frequent first.
    by_gauge: Mapping[str, int]


def alerts(site: Site, archive: Archive, years: float, progress: Progress) -> Alerts:
    tables = [table for table in (site.curves, *site.gauge_curves.values()) if table]
    if not tables:
        raise UnsupportedError("the site file has no curves (idf), so nothing can alert")

    def reported() -> Iterable[Event]:
        span_ms = max(archive.end_ms - archive.start_ms, 1)
        for event in analyze(site, archive, kinematics=False):
            progress((from_iso(event["time"]) - archive.start_ms) / span_ms)
            yield event

    def a_year(count: int) -> float | None:
        return count / years if years >= _SHORTEST_FOR_RATES_YEARS else None

    highest = _at_their_highest(reported())
    levels = []
    for period_years in sorted({period for table in tables for period in table.periods_years}):
        reached = [alert for alert in highest if alert["return_period_years"] >= period_years]
        at_gauges = sum(alert["gauge"] is not None for alert in reached)
        storms = len({alert["storm_id"] for alert in reached})
        counts = at_gauges, len(reached) - at_gauges, storms
        levels.append(AlertLevel(period_years, *counts, a_year(len(reached)), a_year(storms)))
    by_gauge = Counter(alert["gauge"] for alert in highest if alert["gauge"] is not None)
    return Alerts(tuple(levels), dict(by_gauge.most_common()))


def _at_their_highest(events: Iterable[Event]) -> list[Event]:
    """For each alert raised, its last escalation."""
    alerts: list[Event] = []
    latest: dict[tuple[str | None, str | None], int] = {}
    for event in events:
        if event["type"] != "alert":
            continue
        place = event["gauge"], event["catchment"]
        if event["state"] == "raised":
            latest[place] = len(alerts)
            alerts.append(event)
        elif event["state"] == "escalated":
            alerts[latest[place]] = event
    return alerts
