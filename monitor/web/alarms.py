"""Routes for alarms. An action joins the input stream, so the aggregator stays the only writer."""

import asyncio
import secrets
from typing import Literal

from fastapi import APIRouter, HTTPException, Response
from pydantic import BaseModel, Field

from ingest.times import MINUTE_MS
from monitor.engine.alarms import Command
from monitor.store import events, inputs, outbox, state
from monitor.store.connection import Store
from monitor.web.access import Operator
from monitor.web.responses import json_response
from monitor.web.served import NamedNetwork

router = APIRouter(tags=["alarms"])

_ANSWER_WITHIN_S = 5
_POLL_S = 0.02


class AlarmAction(BaseModel):
    alarm_id: str = Field(max_length=200)
    action: Literal["acknowledge", "shelve", "unshelve", "remove", "restore"]
    note: str = Field("", max_length=1000)
    by: str = Field("operator", min_length=1, max_length=100, description="Only without tokens.")
    shelve_min: int = Field(60, ge=1, le=1440)
    seen_years: float | None = Field(
        None, gt=0, le=1e6, description="The level that you saw. Refused if the alarm has risen."
    )


@router.get("/alarms")
async def alarms(served: NamedNetwork) -> Response:
    """Every alarm that is not normal, worst first."""
    return json_response((await served.snapshot())["alarms"])


@router.get("/routes")
async def routes(served: NamedNetwork) -> Response:
    """Each notification route: since when it has been failing, why, and how many messages wait."""
    return json_response(await outbox.route_health(served.store))


@router.post("/alarms")
async def act(served: NamedNetwork, body: AlarmAction, user: Operator) -> Response:
    """Act on an alarm. Answers with the `alarm` event, or with 202 while the aggregator is away."""
    store = served.store
    command = Command(
        command_id=secrets.token_hex(8),
        alarm_id=body.alarm_id,
        action=body.action,
        by=user.name or body.by,
        note=body.note,
        shelve_ms=body.shelve_min * MINUTE_MS,
        seen_years=body.seen_years,
    )
    after_id = await events.last_id(store)
    if not await _is_carried_out(store, await inputs.submit(store, command)):
        return Response(status_code=202)
    while page := await events.read_type(store, "alarm", after_id):
        for event in page:
            if event.get("command_id") == command.command_id:
                return json_response(event)
        after_id = page[-1]["id"]
    raise HTTPException(409, f"cannot {body.action} this alarm: it has changed, or is gone")


async def _is_carried_out(store: Store, position: bytes) -> bool:
    for _ in range(round(_ANSWER_WITHIN_S / _POLL_S)):
        progress, _network = await state.load_progress(store)
        if inputs.position_order(progress.position.encode()) >= inputs.position_order(position):
            return True
        await asyncio.sleep(_POLL_S)
    return False
