"""The aggregator role: the input stream, through the engine, into state and events."""

import asyncio
import logging
import secrets
import time
from collections import Counter

from ingest.clock import wall_ms
from ingest.readings import End, Tick
from monitor.engine.engine import Engine, Input
from monitor.engine.state import SetAside
from monitor.site.model import Site
from monitor.store import inputs, jobs, latency, state
from monitor.store.lease import Lease, Writes

log = logging.getLogger(__name__)

# Ingest sends a tick twice a second for as long as it is subscribed.
_FEED_DOWN_AFTER_S = 2
# An event is committed at once. Mere state waits a little: a restart would only compute it again.
_COMMIT_WITHIN_S = 0.1
_MOST_TIME_SPENT_COMMITTING = 0.1
_BATCHES_PER_READ = 100


async def run_aggregator(site: Site, lease: Lease, *, live: bool) -> None:
    mirror = state.Mirror(site, lease.store)
    await mirror.refresh()
    mirror.progress.turn = secrets.token_hex(4)
    aggregator = _Aggregator(site, lease, Engine(site, mirror.state, live=live), mirror.progress)
    del mirror
    await aggregator.run(live=live)


class _Aggregator:
    def __init__(self, site: Site, lease: Lease, engine: Engine, progress: state.Progress) -> None:
        self._site, self._lease, self._engine, self._progress = site, lease, engine, progress
        self._uncommitted = False
        self._commit_due_s = 0.0
        # For each alert not yet committed, when the reading that raised it was received.
        self._received_ms: list[int] = []

    async def run(self, *, live: bool) -> None:
        store, changes = self._lease.store, self._engine.changes
        while True:
            wait_s = self._commit_due_s - time.monotonic()
            wait_s = max(wait_s, 0) if self._uncommitted else _FEED_DOWN_AFTER_S
            position = self._progress.position.encode()
            batches = await inputs.read(store, position, most=_BATCHES_PER_READ, wait_s=wait_s)
            for position, batch in batches:
                self._apply(position, batch)
                if changes.jobs:
                    # A job holds hours of rain, and a backlog may bring dozens.
                    await self._commit(live=live)
                elif len(batches) > 1:
                    await asyncio.sleep(0)
            if live and not batches and not self._uncommitted:
                self._judge(Tick(wall_ms(), feed_up=False))
                self._uncommitted = True
            is_due = changes.events or time.monotonic() >= self._commit_due_s
            if self._uncommitted and is_due:
                await self._commit(live=live)

    def _apply(self, position: bytes, batch: bytes) -> None:
        events = self._engine.changes.events
        earlier = len(events)
        for item in inputs.unpack(batch):
            self._judge(item)
            if type(item) is End:
                self._progress.ended = True
        for event in events[earlier:]:
            if event["type"] == "alert" and event["state"] != "cleared":
                self._received_ms.append(self._engine.state.now_ms)
        self._progress.position = position.decode()
        self._uncommitted = True

    def _judge(self, item: Input) -> None:
        try:
            self._engine.apply(item)
        except Exception as error:
            # After a restart it would fail again, and hold up every gauge's alerts for ever.
            log.exception("the engine of %s failed on %r", self._site.network.name, item)
            self._engine.changes.set_aside.append(SetAside("internal", repr(error), "", repr(item)))

    async def _commit(self, *, live: bool) -> None:
        """State, events, jobs and position go together: a restart neither loses nor repeats."""
        began_s = time.monotonic()
        changes, writes = self._engine.changes.take(), Writes(self._lease.store)
        now_ms = self._progress.committed_ms = max(wall_ms(), self._progress.committed_ms + 1)
        state.save(writes, self._engine.state, changes, self._progress)
        writes.publish(self._site.network.name, changes.events)
        for job in changes.jobs:
            jobs.enqueue(writes, job)
        inputs.set_aside(writes, changes.set_aside, now_ms)
        writes.count({f"uncounted:{why}": count for why, count in changes.counts.items()})
        writes.count(Counter(wet=len(changes.rain)))
        if live:
            latency.observe(writes, [now_ms - received_ms for received_ms in self._received_ms])
        else:
            inputs.trim(writes, self._progress.position)
        self._received_ms.clear()
        cost_s = time.monotonic() - began_s
        await self._lease.commit(writes)
        self._uncommitted = False
        self._commit_due_s = began_s + max(_COMMIT_WITHIN_S, cost_s / _MOST_TIME_SPENT_COMMITTING)
