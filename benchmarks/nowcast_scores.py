"""Score `nowcast` and `warning` events against the rain that then fell and the alerts it raised."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ingest.times import MINUTE_MS, from_iso
from monitor.engine.events import Event
from monitor.engine.jobs import LONGEST_LEAD_MS, STEP_MS
from monitor.rain.arrays import Floats
from monitor.rain.nowcast.outlook import ARRIVED_MM, DRY_MM, LEADS_MIN
from monitor.rain.rainfall import Rainfall

USEFUL_LEAD_MS = 5 * MINUTE_MS
_PAST_STEPS = 3


@dataclass
class DepthScores:
    """Every place at every nowcast, if its last 15 minutes and its next 30 are known.

    A place that the nowcast leaves out counts as a forecast of no rain.
    """

    # Each has a row per place and time.
    _rows: dict[str, list[Floats]] = field(default_factory=lambda: defaultdict(list))

    def add(self, nowcasts: Iterable[Event], rain: Rainfall, prefix: str = "") -> None:
        """`rain` is the truth. With the prefix "catchment_", its rows are catchments."""
        depth_mm = np.pad(rain.binned_mm(STEP_MS), [(0, 0), (_PAST_STEPS, len(LEADS_MIN))])
        first_end_ms = int(rain.bin_ends_ms(STEP_MS)[0])
        for nowcast in nowcasts:
            now = (from_iso(nowcast["time"]) - first_end_ms) // STEP_MS + 1 + _PAST_STEPS
            past_mm = depth_mm[:, now - _PAST_STEPS : now]
            fell_mm = depth_mm[:, now : now + len(LEADS_MIN)].cumsum(axis=1)
            known = np.isfinite(past_mm.sum(axis=1) + fell_mm[:, -1])
            steps = np.arange(1, len(LEADS_MIN) + 1)
            columns = {
                "fell": fell_mm,
                "nowcast": _expected_mm(nowcast[f"{prefix}depth_mm"], rain.gauge_ids),
                "last 5 min": past_mm[:, -1:] * steps,
                "last 15 min": past_mm.mean(axis=1, keepdims=True) * steps,
                "range": _range_mm(nowcast[f"{prefix}range_mm"], rain.gauge_ids),
            }
            columns["arrival"] = np.array(
                [nowcast["arrival_min"].get(place, np.nan) for place in rain.gauge_ids]
            )
            columns["was dry"] = past_mm.sum(axis=1) < DRY_MM
            for name, column in columns.items():
                self._rows[name].append(column[known])

    def depths_mm(self, name: str, lead_min: int) -> Floats:
        return np.concatenate(self._rows[name])[:, LEADS_MIN.index(lead_min)]

    def rmse_mm(self, forecast: str, lead_min: int) -> float:
        error_mm = self.depths_mm(forecast, lead_min) - self.depths_mm("fell", lead_min)
        return float(np.sqrt(np.mean(error_mm**2)))

    def csi(self, forecast: str, lead_min: int, threshold_mm: float) -> float:
        """Hits, over hits, misses and false alarms."""
        said, fell = (
            self.depths_mm(name, lead_min).round(3) >= threshold_mm for name in (forecast, "fell")
        )
        return float((said & fell).sum() / max((said | fell).sum(), 1))

    def bias(self, lead_min: int) -> float:
        said_mm, fell_mm = (self.depths_mm(name, lead_min).sum() for name in ("nowcast", "fell"))
        return float(said_mm / fell_mm)

    def range_held(self, least_mm: float = 1) -> float:
        """How often the range for 15 minutes held the truth, where real rain was expected."""
        low_mm, high_mm = np.concatenate(self._rows["range"]).T
        fell_mm = self.depths_mm("fell", 15).round(3)
        held = (low_mm <= fell_mm) & (fell_mm <= high_mm)
        return float(held[self.depths_mm("nowcast", 15) >= least_mm].mean())

    def arrivals(self) -> tuple[float, float, float]:
        """The shares of arrivals announced and of announcements true, and their mean error."""
        said_min, was_dry = (np.concatenate(self._rows[name]) for name in ("arrival", "was dry"))
        arrived = np.concatenate(self._rows["fell"]) >= ARRIVED_MM
        came, said = was_dry & arrived[:, -1], np.isfinite(said_min)
        error_min = np.take(LEADS_MIN, arrived.argmax(axis=1)) - said_min
        return _share(said[came]), _share(came[said]), float(np.abs(error_min[said & came]).mean())


def _expected_mm(by_place: dict[str, dict[str, float]], places: tuple[str, ...]) -> Floats:
    return np.array([[by_place.get(p, {}).get(str(m), 0) for m in LEADS_MIN] for p in places])


def _range_mm(by_place: dict[str, dict[str, list[float]]], places: tuple[str, ...]) -> Floats:
    return np.array([by_place.get(place, {}).get("15", [0, 0]) for place in places])


@dataclass
class WarningScores:
    """A warning is true if its place reaches its level, or a higher one, within 30 minutes.

    An alert is foreseen if a warning of its level or more was issued 5 to 30 minutes before it.
    """

    # For each alert, by its state: the minutes since the earliest such warning, or -1.
    leads_min: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    came_true: list[bool] = field(default_factory=list)
    probabilities: list[float] = field(default_factory=list)

    def add(self, events: Iterable[Event]) -> None:
        """Takes the events of one run."""
        alerts, warnings = defaultdict(list), defaultdict(list)
        for event in events:
            place = event.get("gauge"), event.get("catchment")
            if event["type"] == "warning":
                warnings[place].append(event)
            elif event["type"] == "alert" and event["state"] != "cleared":
                alerts[place].append(event)
        for place in sorted(alerts.keys() | warnings.keys(), key=str):
            for alert in alerts[place]:
                self.leads_min[alert["state"]].append(_earliest_lead_min(alert, warnings[place]))
            for warning in warnings[place]:
                self.came_true.append(_came_true(warning, alerts[place]))
                self.probabilities.append(warning["probability"])

    def leads(self, *states: str) -> Floats:
        return np.array([lead for state in states for lead in self.leads_min[state]])

    def hit_rate(self, *states: str) -> float:
        return _share(self.leads(*states) * MINUTE_MS >= USEFUL_LEAD_MS)

    def median_lead_min(self, *states: str) -> float:
        """Over the alerts that had any warning."""
        leads_min = self.leads(*states)
        return float(np.median(leads_min[leads_min >= 0])) if (leads_min >= 0).any() else np.nan

    @property
    def false_alarm_ratio(self) -> float:
        return 1 - _share(self.came_true)


def _ahead_ms(warning: Event, alert: Event) -> int:
    return from_iso(alert["time"]) - from_iso(warning["time"])


def _earliest_lead_min(alert: Event, warnings: list[Event]) -> float:
    level = alert["return_period_years"]
    leads_ms = [_ahead_ms(w, alert) for w in warnings if w["return_period_years"] >= level]
    return max((ms / MINUTE_MS for ms in leads_ms if 0 <= ms <= LONGEST_LEAD_MS), default=-1)


def _came_true(warning: Event, alerts: list[Event]) -> bool:
    level = warning["return_period_years"]
    reached = (alert for alert in alerts if alert["return_period_years"] >= level)
    return any(0 <= _ahead_ms(warning, alert) <= LONGEST_LEAD_MS for alert in reached)


def _share(flags: Iterable[bool]) -> float:
    flags = list(flags)
    return sum(flags) / len(flags) if flags else np.nan
