"""The notifier role: from alarm events to each route's queue, and from there to its receiver.

A message leaves its queue only once it has arrived, so a crash may repeat one but loses none.
"""

import asyncio
import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from ingest.clock import wall_ms
from ingest.mqtt import Broker
from ingest.times import iso_utc
from monitor.engine.board import alarm_fields
from monitor.engine.events import event
from monitor.notify.message import Message, Status
from monitor.notify.planner import Planner
from monitor.notify.senders import DeliveryError, Sender, sender_for
from monitor.site.model import Site
from monitor.store import events, outbox
from monitor.store.connection import Store
from monitor.store.lease import Lease, Writes
from monitor.store.outbox import RouteHealth
from monitor.store.state import Mirror

log = logging.getLogger(__name__)

_WAIT_S = 1
_FIRST_RETRY_S = 1
_LONGEST_RETRY_S = 60


async def run_notifier(
    site: Site, store: Store, lease: Lease, *, broker: Broker, exercise: bool
) -> None:
    """In an `exercise`, which is a replay or the demo, every message says that it is one."""
    health = await _register_routes(site, lease)
    couriers = {
        route.name: _Courier(lease, health[route.name], sender_for(route, site, broker))
        for route in site.routes
        if route.kind != "cap"
    }
    async with asyncio.TaskGroup() as tasks:
        for courier in couriers.values():
            tasks.create_task(courier.run())
        planner, event_id = await _resume(site, store, "exercise" if exercise else "actual")
        await _plan(planner, event_id, lease, couriers)


async def _register_routes(site: Site, lease: Lease) -> dict[str, RouteHealth]:
    earlier, writes = await outbox.load_health(lease.store), Writes(lease.store)
    health = {}
    for route in site.routes:
        known = earlier.pop(route.name, RouteHealth(route.name, route.kind))
        health[route.name] = replace(known, kind=route.kind)
        outbox.save_health(writes, health[route.name])
    outbox.drop_routes(writes, list(earlier))
    await lease.commit(writes)
    return health


async def _resume(site: Site, store: Store, status: Status) -> tuple[Planner, int]:
    """On the first start, the alarms that are sounding now matter and their history does not."""
    if saved := await outbox.load_plans(store):
        event_id, memory = saved
        return Planner(site, memory, status), event_id
    planner, mirror = Planner(site, None, status), Mirror(site, store)
    await mirror.refresh()
    for alarm in mirror.state.alarms.values():
        planner.note(event("alarm", alarm.raised_ms, **alarm_fields(alarm)))
    return planner, mirror.event_id


async def _plan(
    planner: Planner, event_id: int, lease: Lease, couriers: Mapping[str, "_Courier"]
) -> None:
    store, wait_s, saved = lease.store, 0, None
    while True:
        # All that has happened comes first: the next event may be the acknowledgement.
        while alarms := await events.read_type(store, "alarm", event_id, wait_s=wait_s):
            for alarm in alarms:
                planner.note(alarm)
            event_id, wait_s = alarms[-1]["id"], 0
        wait_s = _WAIT_S

        due = planner.take_due(wall_ms())
        plans = event_id, planner.memory()
        if plans == saved:
            continue
        writes = Writes(store)
        outbox.save_plans(writes, *plans)
        for route, message in due:
            if route in couriers:
                outbox.enqueue(writes, route, message.dumps())
            else:
                outbox.add_to_cap_feed(writes, message.dumps())
                published = RouteHealth(route, "cap", last_delivered=iso_utc(message.time_ms))
                outbox.save_health(writes, published)
        await lease.commit(writes)
        saved = plans
        for route in couriers.keys() & dict(due):
            couriers[route].has_mail.set()


class _Courier:
    """Empties one route's queue in order, at that receiver's own pace."""

    def __init__(self, lease: Lease, health: RouteHealth, send: Sender) -> None:
        self._lease, self._health, self._send = lease, health, send
        self.has_mail = asyncio.Event()

    async def run(self) -> None:
        retry_s = _FIRST_RETRY_S
        while True:
            self.has_mail.clear()
            packed = await outbox.oldest(self._lease.store, self._health.name)
            if packed is None:
                await self.has_mail.wait()
            elif await self._attempt(packed):
                retry_s = _FIRST_RETRY_S
            else:
                # A new alarm cuts the wait short, since the receiver may be back.
                with suppress(TimeoutError):
                    async with asyncio.timeout(retry_s):
                        await self.has_mail.wait()
                retry_s = min(2 * retry_s, _LONGEST_RETRY_S)

    async def _attempt(self, packed: bytes) -> bool:
        writes, route = Writes(self._lease.store), self._health.name
        message = Message.loads(packed)
        try:
            await self._send(message)
        except DeliveryError as error:
            self._note_failure(message, str(error))
            if error.blames_message:
                # To the back, or one message that a receiver dislikes would stop all the rest.
                outbox.dequeue(writes, route, packed)
                outbox.enqueue(writes, route, packed)
        else:
            log.info("route %s of %s: delivered %s", route, message.network, message.id)
            self._health = RouteHealth(route, self._health.kind, last_delivered=iso_utc(wall_ms()))
            outbox.dequeue(writes, route, packed)
        outbox.save_health(writes, self._health)
        await self._lease.commit(writes)
        return self._health.failing_since is None

    def _note_failure(self, message: Message, cause: str) -> None:
        health = self._health
        if cause != health.last_error:
            log.warning("route %s of %s: %s; trying again", health.name, message.network, cause)
        since = health.failing_since or iso_utc(wall_ms())
        self._health = replace(health, failing_since=since, last_error=cause)
