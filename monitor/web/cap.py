"""The CAP feed: an Atom index, and each message that it lists."""

from fastapi import APIRouter, HTTPException, Response

from monitor.notify import cap
from monitor.notify.message import Message
from monitor.store import outbox
from monitor.web.served import NamedNetwork, Served

router = APIRouter(tags=["CAP"])


@router.get("/cap.xml", response_class=Response)
async def cap_index(served: NamedNetwork) -> Response:
    """An Atom feed of the latest CAP 1.2 messages, newest first."""
    sender, messages = await _feed(served)
    # Relative links hold behind a proxy, under any name or prefix.
    feed = cap.feed_xml(served.site.network.name, sender, messages, "cap/{}.xml".format)
    return Response(feed, media_type="application/atom+xml")


@router.get("/cap/{message_id}.xml", response_class=Response)
async def cap_message(served: NamedNetwork, message_id: str) -> Response:
    """One CAP 1.2 message."""
    sender, messages = await _feed(served)
    for message in messages:
        if message.id == message_id:
            return Response(cap.alert_xml(message, served.site, sender), media_type=cap.MEDIA_TYPE)
    raise HTTPException(404, "no such message is in the feed")


async def _feed(served: Served) -> tuple[str, list[Message]]:
    for route in served.site.routes:
        if route.kind == "cap" and route.sender:
            return route.sender, [Message.loads(m) for m in await outbox.cap_feed(served.store)]
    raise HTTPException(404, 'this network has no [[route]] of kind "cap"')
