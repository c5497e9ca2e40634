"""Routes for what has happened, as far back as Redis holds it."""

import asyncio
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from fastapi.responses import HTMLResponse
from pydantic import AwareDatetime

from ingest.times import to_ms
from monitor.engine.jobs import StormRecord
from monitor.store import events, jobs
from monitor.web.frames import frame_at
from monitor.web.headers import REPORT_POLICY
from monitor.web.responses import json_response
from monitor.web.served import NamedNetwork, Served

router = APIRouter(tags=["history"])

Minutes = Annotated[int, Query(ge=1, le=1440, description="The length of the window.")]
Limit = Annotated[int, Query(ge=1, le=1000)]
Before = Annotated[int | None, Query(ge=1, lt=2**63, description="Only events with a lower id.")]


async def ended_storm(served: NamedNetwork, storm_id: str) -> StormRecord:
    """Under today's gauge list. Shared, since a time slider asks for it many times a second."""

    async def load() -> StormRecord:
        record = await jobs.storm_record(served.store, storm_id)
        if record is None:
            raise HTTPException(404, "no such storm has ended, or it has moved to the daily files")
        return replace(record, rain=record.rain.for_gauges(served.site.network.ids))

    return await served.of_past.get(storm_id, load)


EndedStorm = Annotated[StormRecord, Depends(ended_storm)]


@router.get("/alerts")
async def alerts(served: NamedNetwork, limit: Limit = 100, before: Before = None) -> Response:
    """`alert` events, newest first."""
    return json_response(await events.newest(served.store, "alert", limit, before))


@router.get("/audit")
async def audit(served: NamedNetwork, limit: Limit = 100, before: Before = None) -> Response:
    """`alarm` events, newest first: every change of an alarm, with who made it and their note."""
    return json_response(await events.newest(served.store, "alarm", limit, before))


@router.get("/storms")
async def storms(served: NamedNetwork, limit: Limit = 20, before: Before = None) -> Response:
    """Each storm's latest `storm` event, newest first."""
    latest: dict[str, object] = {}
    for event in await events.newest(served.store, "storm", 2 * limit, before):
        latest.setdefault(event["storm_id"], event)
    return json_response(list(latest.values())[:limit])


@router.get("/storms/{storm_id}")
async def storm(served: NamedNetwork, storm_id: str) -> Response:
    """An ended storm's events, in order."""
    return json_response((await _afresh(served, storm_id)).events)


@router.get("/storms/{storm_id}/frame")
async def frame(
    served: NamedNetwork, record: EndedStorm, time: AwareDatetime, minutes: Minutes = 5
) -> Response:
    """An ended storm as of a time: gauges, catchments, alerts, warnings, motion and field.

    The time is brought within the storm, and no window reaches back beyond the storm's start.
    """

    def draw() -> Response:
        return json_response(frame_at(served.site, served.field_map, record, to_ms(time), minutes))

    return await asyncio.to_thread(draw)


@router.get("/storms/{storm_id}/report", response_class=HTMLResponse)
async def report(served: NamedNetwork, storm_id: str) -> Response:
    """An ended storm's report, as one printable page."""
    record = await _afresh(served, storm_id)

    def render() -> str:
        # matplotlib takes a second to import, and most processes never need it.
        from monitor.report.page import render_report

        return render_report(served.site, record, simulated=served.mode == "demo")

    page = await asyncio.to_thread(render)
    return HTMLResponse(page, headers={"Content-Security-Policy": REPORT_POLICY})


async def _afresh(served: Served, storm_id: str) -> StormRecord:
    """With the latest acknowledgements, which go on after a storm has ended."""
    served.of_past.forget(storm_id)
    return await ended_storm(served, storm_id)
