"""Routes for the rain itself: its field, and its course at one place."""

import asyncio
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response

from ingest.times import MINUTE_MS, iso_utc
from monitor.analysis.places import PlaceRain, at_gauges, catchment_rainfall, on_catchments
from monitor.engine.views import View, Views
from monitor.rain.rainfall import Rainfall
from monitor.site.model import Site
from monitor.web.history import Minutes, ended_storm
from monitor.web.responses import json_response
from monitor.web.served import NamedNetwork, Served
from monitor.web.site import curves_view

router = APIRouter(tags=["rain"])

_STEPS_MIN = (5, 10, 15, 30, 60, 180)
_MOST_BARS = 150


@router.get("/field")
async def field(served: NamedNetwork, minutes: Minutes = 5) -> Response:
    """The depth of the latest window between the gauges, less any that are unknown or distrusted.

    `depth_mm` has evenly spaced rows from north to south, and columns from west to east; the
    outermost lie on `bounds`. It is null far from every gauge that reports. `leave_one_out` is
    the error made in estimating each gauge from the others.
    """

    async def compute() -> View:
        now_ms, depths_mm = await served.look(
            lambda views: (views.now_ms, views.trusted_depths_mm(minutes * MINUTE_MS))
        )
        return await asyncio.to_thread(lambda: served.field_map.view(depths_mm, now_ms, minutes))

    return json_response(await served.of_present.get(("field", minutes), compute))


@router.get("/hyetograph")
async def hyetograph(
    served: NamedNetwork,
    gauge: str | None = None,
    catchment: str | None = None,
    storm_id: Annotated[str | None, Query(description="An ended storm.")] = None,
) -> Response:
    """A gauge's or a catchment's rain by time step, its greatest depth by duration, and its curves.

    The period is the storm that is named, or else the open one, or else the last 24 hours.
    A step in which the place was unknown is null.
    """
    if (gauge is None) == (catchment is None):
        raise HTTPException(422, "name either a gauge or a catchment")
    rain = await _rain(served, storm_id)
    if gauge is not None:
        return json_response(await asyncio.to_thread(_at_gauge, served.site, rain, gauge))
    return json_response(await asyncio.to_thread(_on_catchment, served.site, rain, catchment))


async def _rain(served: Served, storm_id: str | None) -> Rainfall:
    if storm_id is not None:
        return (await ended_storm(served, storm_id)).rain
    if (await served.status())["trouble"] == "starting":
        raise HTTPException(503, "the monitor is starting")
    return await served.of_present.get("rain", lambda: served.look(Views.recent_rain))


def _at_gauge(site: Site, rain: Rainfall, gauge_id: str) -> View:
    if gauge_id not in site.network.by_id:
        raise HTTPException(404, "no such gauge")
    own = rain.for_gauges((gauge_id,))
    return _course(own, *at_gauges(site, own))


def _on_catchment(site: Site, rain: Rainfall, catchment_id: str | None) -> View:
    alone = replace(site, catchments=tuple(c for c in site.catchments if c.id == catchment_id))
    if not alone.catchments:
        raise HTTPException(404, "no such catchment")
    return _course(catchment_rainfall(alone, rain), *on_catchments(alone, rain))


def _course(rain: Rainfall, place: PlaceRain) -> View:
    length_min = (rain.end_ms - rain.start_ms) / MINUTE_MS
    step_min = next((s for s in _STEPS_MIN if length_min / s <= _MOST_BARS), _STEPS_MIN[-1])
    rarest = place.rarest if place.total_mm else None
    return {
        "id": place.id,
        "name": place.name,
        "start": iso_utc(rain.start_ms),
        "end": iso_utc(rain.end_ms),
        "step_min": step_min,
        "step_ends": [iso_utc(ms) for ms in rain.bin_ends_ms(step_min * MINUTE_MS).tolist()],
        "depth_mm": rain.binned_mm(step_min * MINUTE_MS)[0].round(3),
        "known_share": round(place.known_share, 3),
        "total_mm": round(place.total_mm, 3) if place.known_share or place.total_mm else None,
        "max_mm": {str(d): mm if place.known else None for d, mm in place.peaks_mm.items()},
        "rarest": rarest
        and {
            "duration_min": rarest.duration_min,
            "depth_mm": rarest.depth_mm,
            "return_period": place.period_words(),
        },
        "curves": curves_view(place.curves),
    }
