"""A test message, sent straight down routes with no queue and no second attempt."""

import asyncio
import uuid
from collections.abc import Sequence
from dataclasses import dataclass

from ingest.clock import wall_ms
from ingest.mqtt import Broker
from monitor.notify.message import Message
from monitor.notify.senders import DeliveryError, Sender, sender_for
from monitor.site.model import Site
from monitor.site.routes import Route


@dataclass(frozen=True, slots=True)
class Trial:
    route: str
    outcome: str
    failed: bool = False


async def try_routes(site: Site, routes: Sequence[Route], broker: Broker) -> list[Trial]:
    senders = {r.name: None if r.kind == "cap" else sender_for(r, site, broker) for r in routes}
    return await asyncio.gather(*(_try(site, name, send) for name, send in senders.items()))


async def _try(site: Site, route: str, send: Sender | None) -> Trial:
    if send is None:
        return Trial(route, "nothing sent: a CAP feed is fetched by its readers")
    try:
        await send(Message(str(uuid.uuid4()), site.network.name, "rain", "test", wall_ms()))
    except DeliveryError as error:
        return Trial(route, f"FAILED: {error}", failed=True)
    return Trial(route, "delivered")
