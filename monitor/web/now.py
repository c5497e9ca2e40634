"""Routes for the present state of a network."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import BaseModel, Field

from monitor.store import inputs
from monitor.web.access import Operator
from monitor.web.responses import json_response
from monitor.web.served import NamedNetwork

router = APIRouter(tags=["now"])


@router.get("/snapshot")
async def snapshot(served: NamedNetwork) -> Response:
    """Everything in this group at once, as the websocket's first message has it."""
    return json_response(await served.snapshot())


@router.get("/gauges")
async def gauges(served: NamedNetwork) -> Response:
    """Each gauge's status, flags and open alert, and its depth by window in minutes."""
    return json_response((await served.snapshot())["gauges"])


@router.get("/catchments")
async def catchments(served: NamedNetwork) -> Response:
    """Each catchment's areal depth by window, its open alert and the share of gauges reporting."""
    return json_response((await served.snapshot())["catchments"])


@router.get("/motion")
async def motion(served: NamedNetwork) -> Response:
    """The open storm's latest `motion` event, or null."""
    return json_response((await served.snapshot())["motion"])


@router.get("/nowcast")
async def nowcast(served: NamedNetwork) -> Response:
    """The open storm's latest `nowcast` event, or null."""
    return json_response((await served.snapshot())["nowcast"])


@router.get("/warnings")
async def warnings(served: NamedNetwork) -> Response:
    """The `warning` events that have neither lapsed nor come true."""
    return json_response((await served.snapshot())["warnings"])


@router.get("/dead-letters")
async def dead_letters(
    served: NamedNetwork, limit: Annotated[int, Query(ge=1, le=inputs.MOST_DEAD_LETTERS)] = 100
) -> Response:
    """The latest messages that were set aside, and why."""
    return json_response(await inputs.dead_letters(served.store, limit))


class Playback(BaseModel):
    paused: bool
    speed: float | None = Field(ge=0.1, le=1e6, description="Null is as fast as possible.")


@router.put("/replay", status_code=204)
async def steer_replay(served: NamedNetwork, playback: Playback, _: Operator) -> None:
    """Pause a replay, or change its speed."""
    if served.pace is None:
        raise HTTPException(409, "this network is live")
    served.pace.set(speed=playback.speed, paused=playback.paused)
