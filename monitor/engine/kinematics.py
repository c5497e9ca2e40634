"""From the engine's jobs to events: a storm's motion, its nowcast and warnings, and its summary."""

import numpy as np
import orjson

from ingest.times import MINUTE_MS
from monitor.engine.events import Event, event
from monitor.engine.forecasts import Forecaster, ForecastMemory
from monitor.engine.jobs import Job, StepJob, StormJob
from monitor.engine.summary import storm_ended
from monitor.rain.motion import Estimate, Track, track
from monitor.rain.rainfall import Rainfall
from monitor.site.model import Site

_PRESENT_MS = 10 * MINUTE_MS


class Kinematics:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._forecaster = Forecaster(site)

    def run(self, job: Job, memory: str | None) -> tuple[list[Event], str | None]:
        """A job's events, and the memory to give to the next job. Nothing else is kept."""
        if isinstance(job, StormJob):
            return [storm_ended(self._site, job)], None
        previous, remembered = _recall(memory, job.storm_id)
        tracked = track(job.rain, self._site.network.xy_m, previous, self._site.motion_method)
        forecasts, remembered = self._forecaster.step(job, tracked.estimate, remembered)
        kept = {"storm_id": job.storm_id, "track": tracked, "forecast": remembered}
        packed = orjson.dumps(kept, option=orjson.OPT_SERIALIZE_NUMPY).decode()
        return [self._motion_event(job, tracked), *forecasts], packed

    def _motion_event(self, job: StepJob, tracked: Track) -> Event:
        return event(
            "motion",
            job.rain.end_ms,
            storm_id=job.storm_id,
            **_estimate_fields(tracked.estimate),
            method=tracked.method,
            gauges_used=tracked.gauges_used,
            reason=tracked.reason,
            centre=self._centre(job.rain),
        )

    def _centre(self, rain: Rainfall) -> dict[str, float] | None:
        """The depth-weighted mean position of the rain that is falling now."""
        depth_mm = rain.between(rain.end_ms - _PRESENT_MS, rain.end_ms).totals_mm()
        if not depth_mm.any():
            return None
        network = self._site.network
        centre_m = np.average(network.xy_m, axis=0, weights=depth_mm)
        lon, lat = network.lon_lat(centre_m[None]).round(5)[0].tolist()
        return {"lat": lat, "lon": lon}


def _recall(memory: str | None, storm_id: str) -> tuple[Track | None, ForecastMemory]:
    """What the last step left, if it was of the same storm."""
    kept = orjson.loads(memory or "{}")
    if kept.get("storm_id") != storm_id:
        return None, ForecastMemory()
    return Track.from_dict(kept["track"]), ForecastMemory.from_dict(kept["forecast"])


def _estimate_fields(estimate: Estimate | None) -> dict[str, object]:
    if estimate is None:
        names = "speed_kmh", "toward_deg", "from_deg", "speed_range_kmh", "toward_range_deg"
        return dict.fromkeys(names)
    return {
        "speed_kmh": round(estimate.speed_kmh, 1),
        "toward_deg": _compass(estimate.toward_deg),
        "from_deg": _compass(estimate.from_deg),
        "speed_range_kmh": [round(estimate.speed_low_kmh, 1), round(estimate.speed_high_kmh, 1)],
        "toward_range_deg": [_compass(estimate.toward_low_deg), _compass(estimate.toward_high_deg)],
    }


def _compass(degrees: float) -> float:
    return round(degrees, 1) % 360
