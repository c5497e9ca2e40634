"""Routes for what has happened, as far back as Redis holds it."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from fastapi.responses import HTMLResponse

from monitor.engine.jobs import StormRecord
from monitor.store import events, jobs
from monitor.web.responses import json_response
from monitor.web.served import NamedNetwork

router = APIRouter(tags=["history"])

Limit = Annotated[int, Query(ge=1, le=1000)]
Before = Annotated[int | None, Query(ge=1, lt=2**63, description="Only events with a lower id.")]


async def _ended_storm(served: NamedNetwork, storm_id: str) -> StormRecord:
    if record := await jobs.storm_record(served.store, storm_id):
        return record
    raise HTTPException(404, "no such storm has ended, or it has moved to the daily files")


EndedStorm = Annotated[StormRecord, Depends(_ended_storm)]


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
async def storm(record: EndedStorm) -> Response:
    """An ended storm's events, in order."""
    return json_response(record.events)


@router.get("/storms/{storm_id}/report", response_class=HTMLResponse)
async def report(served: NamedNetwork, record: EndedStorm) -> str:
    """An ended storm's report, as one printable page."""

    def render() -> str:
        # matplotlib takes a second to import, and most processes never need it.
        from monitor.report.page import render_report

        rain = record.rain.for_gauges(served.site.network.ids)
        current = StormRecord(record.storm_id, rain, record.events)
        return render_report(served.site, current, simulated=served.mode == "demo")

    return await asyncio.to_thread(render)
