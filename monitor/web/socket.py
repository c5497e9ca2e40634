"""The websocket: a snapshot, then events."""

import asyncio
from contextlib import suppress
from typing import Annotated

import orjson
from fastapi import APIRouter, HTTPException, Query, WebSocket, WebSocketDisconnect, status

from monitor.store import events
from monitor.store.connection import STORE_ERRORS
from monitor.web.access import viewer
from monitor.web.bulk import in_writes, send_together
from monitor.web.served import Served, all_served

router = APIRouter()

STALLED_AFTER_S = 10.0


@router.websocket("/ws")
async def stream(
    socket: WebSocket,
    network: str | None = None,
    after: Annotated[int | None, Query(ge=0, lt=2**63)] = None,
) -> None:
    networks = all_served(socket)
    if network is None and len(networks) == 1:
        [network] = networks
    try:
        await viewer(socket)
        served = networks[network or ""]
    except (HTTPException, KeyError):
        await socket.close(status.WS_1008_POLICY_VIOLATION)
        return
    await socket.accept()
    async with asyncio.TaskGroup() as tasks:
        sending = tasks.create_task(_send(socket, served, after))
        listening = tasks.create_task(_until_closed(socket))
        await asyncio.wait([sending, listening], return_when=asyncio.FIRST_COMPLETED)
        sending.cancel()
        listening.cancel()


async def _send(socket: WebSocket, served: Served, after: int | None) -> None:
    """Until the client goes or stalls, or Redis does. The client then resumes with `after`."""
    with suppress(WebSocketDisconnect, RuntimeError, *STORE_ERRORS):
        snapshot = await served.snapshot()
        if after is not None:
            resumed = await _can_resume(served, after, snapshot["id"])
            # The id is the client's place, which it may use if the link drops again at once.
            snapshot |= {"resumed": resumed, "id": after if resumed else snapshot["id"]}
        await _send_texts(socket, [orjson.dumps(snapshot).decode()])
        async for page in served.hub.follow(snapshot["id"]):
            await _send_texts(socket, page)


async def _can_resume(served: Served, after: int, last_id: int) -> bool:
    if after >= last_id:
        return after == last_id
    following = await events.read_json(served.store, after)
    return bool(following) and following[0][0] == after + 1


async def _send_texts(socket: WebSocket, texts: list[str]) -> None:
    for some in in_writes(texts):
        async with asyncio.timeout(STALLED_AFTER_S):
            await send_together(socket, some)


async def _until_closed(socket: WebSocket) -> None:
    while (await socket.receive())["type"] != "websocket.disconnect":
        pass
