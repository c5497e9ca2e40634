"""An ended storm as it stood at one time, in the shape of a snapshot."""

import numpy as np

from ingest.times import HOUR_MS, MINUTE_MS, from_iso, iso_utc
from monitor.engine import words
from monitor.engine.events import Event
from monitor.engine.jobs import STEP_MS, StormRecord
from monitor.engine.views import INTENSITY_OVER_MS, Place, View, place_of, standing_warnings
from monitor.rain.arrays import Floats
from monitor.rain.rainfall import Rainfall
from monitor.site.model import Site
from monitor.web.field import FieldMap

_KNOWN_SHARE = 0.9


def frame_at(site: Site, field: FieldMap, record: StormRecord, time_ms: int, minutes: int) -> View:
    rain = record.rain
    time_ms = min(max(time_ms, rain.start_ms + 1), rain.end_ms)
    so_far = [event for event in record.events if from_iso(event["time"]) <= time_ms]
    names: dict[Place, str] = {(gauge.id, None): gauge.name for gauge in site.network.gauges}
    names |= {(None, catchment.id): catchment.name for catchment in site.catchments}
    alerts = _open_alerts(so_far, names)
    reached_years = dict.fromkeys(names, 0.0)
    reached_years |= {place: alert["return_period_years"] for place, alert in alerts.items()}
    depths_mm = _trusted_depths_mm(rain, time_ms, minutes * MINUTE_MS)
    rates_mm_h = _trusted_depths_mm(rain, time_ms, INTENSITY_OVER_MS) * HOUR_MS / INTENSITY_OVER_MS
    return {
        "storm_id": record.storm_id,
        "time": iso_utc(time_ms),
        "gauges": [
            {
                "id": gauge.id,
                "name": gauge.name,
                "lat": gauge.lat,
                "lon": gauge.lon,
                "status": "unknown" if np.isnan(rate_mm_h) else "wet" if rate_mm_h else "dry",
                "intensity_mm_h": rate_mm_h.round(2),
                "depth_mm": {str(minutes): depth_mm.round(3)},
                "alert": alerts.get((gauge.id, None)),
            }
            for gauge, rate_mm_h, depth_mm in zip(
                site.network.gauges, rates_mm_h, depths_mm, strict=True
            )
        ],
        "catchments": [
            {"id": catchment.id, "name": catchment.name, "alert": alerts.get((None, catchment.id))}
            for catchment in site.catchments
        ],
        "warnings": standing_warnings(_newest_first(so_far, "warning"), reached_years, time_ms),
        "motion": _motion(so_far, time_ms),
        "field": field.view(depths_mm, time_ms, minutes),
    }


def _trusted_depths_mm(rain: Rainfall, end_ms: int, duration_ms: int) -> Floats:
    window = rain.between(max(end_ms - duration_ms, rain.start_ms), end_ms)
    return np.where(window.known_share() >= _KNOWN_SHARE, window.totals_mm(), np.nan)


def _open_alerts(events: list[Event], names: dict[Place, str]) -> dict[Place, Event]:
    latest = {place_of(event): event for event in events if event["type"] == "alert"}
    return {
        place: alert | {"text": words.alert_text(names[place], alert)}
        for place, alert in latest.items()
        if alert["state"] != "cleared" and place in names
    }


def _motion(events: list[Event], time_ms: int) -> Event | None:
    latest = next(iter(_newest_first(events, "motion")), None)
    return latest if latest and time_ms - from_iso(latest["time"]) <= STEP_MS else None


def _newest_first(events: list[Event], kind: str) -> list[Event]:
    return [event for event in reversed(events) if event["type"] == kind]
