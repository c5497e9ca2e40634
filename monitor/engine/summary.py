"""The event that sums up a finished storm."""

from typing import Any

from ingest.times import iso_utc
from monitor.engine.events import Event, event
from monitor.engine.jobs import StormJob
from monitor.rain.areal import areal_rainfall
from monitor.rain.motion import Motion, whole_storm_fits
from monitor.rain.rainfall import Rainfall
from monitor.site.model import Site


def storm_ended(site: Site, job: StormJob) -> Event:
    rain = job.rain
    weights = {catchment.id: catchment.weights for catchment in site.catchments}
    fits = whole_storm_fits(rain, site.network.xy_m)
    first_rain_ms = max(int(rain.from_ms.min(initial=rain.end_ms)), rain.start_ms)
    last_rain_ms = min(int(rain.to_ms.max(initial=rain.start_ms)), rain.end_ms)
    return event(
        "storm",
        job.closed_ms,
        state="ended",
        storm_id=job.storm_id,
        started_at=iso_utc(first_rain_ms),
        ended_at=iso_utc(last_rain_ms),
        gauges=_depths(rain, site.windows_min),
        catchments=_depths(areal_rainfall(rain, weights), site.windows_min) if weights else {},
        motion={method: fit and _fit_fields(fit) for method, fit in fits.items()},
    )


def _depths(rain: Rainfall, windows_min: tuple[int, ...]) -> dict[str, dict[str, Any]]:
    """A place that was unknown throughout is left out."""
    columns = rain.totals_mm().round(3), rain.peaks_mm(windows_min), rain.known_share().round(3)
    rows = zip(rain.gauge_ids, *(column.tolist() for column in columns), strict=True)
    depths = {}
    for place, total_mm, peaks_mm, known_share in rows:
        if known_share or total_mm:
            max_mm = dict(zip(map(str, windows_min), peaks_mm, strict=True))
            depths[place] = {"total_mm": total_mm, "max_mm": max_mm, "known_share": known_share}
    return depths


def _fit_fields(fit: Motion) -> dict[str, float]:
    return {
        "speed_kmh": round(fit.speed_kmh, 2),
        "toward_deg": round(fit.toward_deg, 1) % 360,
        "significance_ratio": round(fit.significance_ratio, 3),
        "gauges_used": fit.gauges_used,
    }
