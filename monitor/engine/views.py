"""The state as the API shows it."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ingest.readings import UM_PER_MM
from ingest.times import DAY_MS, HOUR_MS, MINUTE_MS, from_iso, iso_utc
from monitor.engine.alarms import Alarm, AlarmState
from monitor.engine.board import alarm_fields
from monitor.engine.knowledge import Knowledge
from monitor.engine.state import State, Watch
from monitor.rain.areal import SHARE_THAT_SPEAKS_FOR_ALL
from monitor.rain.arrays import Floats
from monitor.rain.rainfall import Rainfall
from monitor.site.model import Catchment, Site

View = dict[str, Any]
# A gauge's id and a catchment's, of which one is None.
Place = tuple[str | None, str | None]

INTENSITY_OVER_MS = 5 * MINUTE_MS
_WET_WITHIN_MS = 10 * MINUTE_MS
_SHOWN_BEFORE_STORM_MS = 10 * MINUTE_MS
_SET_ASIDE = (AlarmState.SHELVED, AlarmState.OUT_OF_SERVICE)


class Views:
    def __init__(self, site: Site, state: State) -> None:
        self._site, self._state = site, state
        self.knowledge = Knowledge(site, state)
        self.now_ms = state.now_ms

    def gauges(self) -> list[View]:
        return [self.gauge(gauge_id) for gauge_id in self._state.gauges]

    def gauge(self, gauge_id: str) -> View:
        """An unknown gauge shows the rain that it did record, and null where it has none."""
        about, gauge = self._site.network.by_id[gauge_id], self._state.gauges[gauge_id]
        series, heard_ms = self._state.rain[gauge_id], gauge.coverage.heard_ms
        # A gauge's clock may be a little ahead of ours.
        end_ms = self.now_ms if gauge.wet_ms is None else max(self.now_ms, gauge.wet_ms)
        unknown_since_ms = self.knowledge.unknown_since_ms(gauge_id, self.now_ms)
        is_known = unknown_since_ms is None and self._state.network.clock_ms is not None
        total_um = series.total_um(end_ms)
        depths_um = {
            str(minutes): total_um - series.total_um(end_ms - minutes * MINUTE_MS)
            for minutes in self._site.windows_min
        }
        intensity_mm_h = self.intensity_mm_h(gauge_id) if is_known else None
        is_wet = intensity_mm_h or series.window_um(end_ms, _WET_WITHIN_MS)
        gaps = gauge.coverage.gaps
        return {
            "id": gauge_id,
            "name": about.name,
            "lat": about.lat,
            "lon": about.lon,
            "status": "unknown" if not is_known else "wet" if is_wet else "dry",
            "depth_mm": {
                d: um / UM_PER_MM if um or is_known else None for d, um in depths_um.items()
            },
            "intensity_mm_h": intensity_mm_h,
            "last_heard": _iso(heard_ms),
            "last_gap_ended": _iso(gaps[-1][1] if gaps else None),
            "flags": {name: flag.reason for name, flag in gauge.flags.items()},
            "alert": _alert(gauge),
        }

    def intensity_mm_h(self, gauge_id: str) -> float:
        depth_um = self._state.rain[gauge_id].window_um(
            self._latest_ms(gauge_id), INTENSITY_OVER_MS
        )
        return round(depth_um / UM_PER_MM * HOUR_MS / INTENSITY_OVER_MS, 2)

    def trusted_depths_mm(self, duration_ms: int) -> Floats:
        """Each gauge's latest window, or NaN if it was unknown or distrusted for much of it."""
        depths_mm = np.full(len(self._state.rain), np.nan)
        if self._state.network.clock_ms is None:
            return depths_mm
        for index, (gauge_id, series) in enumerate(self._state.rain.items()):
            end_ms = self._latest_ms(gauge_id)
            if self.knowledge.is_known(gauge_id, end_ms - duration_ms, self.now_ms):
                depths_mm[index] = series.window_um(end_ms, duration_ms) / UM_PER_MM
        return depths_mm

    def _latest_ms(self, gauge_id: str) -> int:
        """Now; or the end of the last interval, which stands until the next one is due."""
        coverage = self._state.gauges[gauge_id].coverage
        if coverage.heard_ms is not None:
            stands_ms = min(coverage.interval_ms, HOUR_MS)
            if self.now_ms - coverage.heard_ms <= (stands_ms and stands_ms + MINUTE_MS):
                return coverage.heard_ms
        return self.now_ms

    def recent_rain(self) -> Rainfall:
        """The open storm's rain so far, or else the last day's."""
        storm = self._state.network.storm
        start_ms = storm.start_ms - _SHOWN_BEFORE_STORM_MS if storm else self.now_ms - DAY_MS
        start_ms = min(start_ms, self.now_ms - _SHOWN_BEFORE_STORM_MS)
        # In a replay the clock moves by minutes, and readings run ahead of it.
        heard_ms = self._state.network.heard_ms or 0
        end_ms = min(max(heard_ms, self.now_ms), self.now_ms + MINUTE_MS)
        return self.knowledge.rainfall(start_ms, end_ms, under_way=True)

    def catchments(self) -> list[View]:
        return [self.catchment(catchment) for catchment in self._site.catchments]

    def catchment(self, catchment: Catchment) -> View:
        depth_mm = {}
        for minutes in self._site.windows_min:
            depth_um, share = self.knowledge.areal_um(catchment, self.now_ms, minutes * MINUTE_MS)
            is_known = depth_um or share >= SHARE_THAT_SPEAKS_FOR_ALL
            depth_mm[str(minutes)] = depth_um / UM_PER_MM if is_known else None
        reporting = sum(
            self.knowledge.unknown_since_ms(gauge_id, self.now_ms) is None
            for gauge_id in catchment.weights
        )
        return {
            "id": catchment.id,
            "name": catchment.name,
            "area_km2": round(catchment.area_km2, 2),
            "gauges": list(catchment.weights),
            "reporting_share": round(reporting / len(catchment.weights), 3),
            "depth_mm": depth_mm,
            "alert": _alert(self._state.catchments[catchment.id]),
        }

    def alarms(self) -> list[View]:
        """Worst first."""
        return [alarm_fields(alarm) for alarm in sorted(self._state.alarms.values(), key=_urgency)]

    def storm(self) -> View | None:
        network = self._state.network
        if network.storm is None:
            return None
        return {"storm_id": network.storm_id, "started_at": iso_utc(network.storm.start_ms)}

    def standing(self, warnings: list[View]) -> list[View]:
        reached_years: dict[Place, float] = {}
        for gauge_id, gauge in self._state.gauges.items():
            reached_years[gauge_id, None] = _level_years(gauge)
        for catchment_id, catchment in self._state.catchments.items():
            reached_years[None, catchment_id] = _level_years(catchment)
        return standing_warnings(warnings, reached_years, self.now_ms)


def place_of(event: View) -> Place:
    return event["gauge"], event["catchment"]


def standing_warnings(
    warnings: list[View], reached_years: Mapping[Place, float], now_ms: int
) -> list[View]:
    """Of warnings, newest first: each place's latest, unless it has lapsed or come true."""
    latest = {place_of(warning): warning for warning in reversed(warnings)}
    return [
        warning
        for place, warning in latest.items()
        if from_iso(warning["expires_at"]) > now_ms
        and warning["return_period_years"] > reached_years.get(place, math.inf)
    ]


def _level_years(watch: Watch) -> float:
    return watch.alert.return_period_years if watch.alert else 0


def _urgency(alarm: Alarm) -> tuple[bool, bool, bool, float, int]:
    return (
        alarm.state in _SET_ASIDE,
        not alarm.active,
        alarm.flag != "feed_lost",
        -(alarm.return_period_years or 0),
        -alarm.raised_ms,
    )


def _alert(watch: Watch) -> View | None:
    return asdict(watch.alert) if watch.alert else None


def _iso(time_ms: int | None) -> str | None:
    return None if time_ms is None else iso_utc(time_ms)
