"""A network as the web serves it."""

import asyncio
import time
from collections.abc import Callable
from functools import cached_property
from typing import Annotated, Literal, TypeVar

from fastapi import Depends, HTTPException
from starlette.requests import HTTPConnection

from ingest.clock import wall_ms
from ingest.replay import Pace
from ingest.times import iso_utc
from monitor.engine.views import View, Views
from monitor.site.model import Site
from monitor.store import events, state
from monitor.store.connection import Store
from monitor.web.field import FieldMap
from monitor.web.hub import Hub
from monitor.web.sharing import Sharing

Mode = Literal["live", "replay", "demo"]
Result = TypeVar("Result")

# A live aggregator commits at least every two seconds.
_STALE_AFTER_MS = 5000
# With many clients on a large network, the snapshot is shared for longer.
_MOST_TIME_SPENT_ON_SNAPSHOTS = 0.05
_LONGEST_SHARED_S = 2
_WARNINGS_LOOKED_AT = 200


class Served:
    def __init__(
        self, site: Site, store: Store, mode: Mode = "live", pace: Pace | None = None
    ) -> None:
        self.site, self.store, self.mode, self.pace = site, store, mode, pace
        self.hub = Hub(store)
        self.of_present = Sharing(most=16, life_s=1)
        self.of_past = Sharing(most=4, life_s=30)
        self._mirror = state.Mirror(site, store)
        self._lock = asyncio.Lock()
        self._shared: View = {}
        self._shared_until_s = 0.0

    @cached_property
    def field_map(self) -> FieldMap:
        return FieldMap(self.site.network)

    async def look(self, at: Callable[[Views], Result]) -> Result:
        """Compute something from the committed state, off the loop that delivers alerts."""
        async with self._lock:
            await self._mirror.refresh()
            return await asyncio.to_thread(at, Views(self.site, self._mirror.state))

    async def snapshot(self) -> View:
        """All that a client needs to begin. `id` is the last event that it reflects."""
        async with self._lock:
            last_id = await events.last_id(self.store)
            if time.monotonic() >= self._shared_until_s or last_id != self._shared["id"]:
                began_s = time.process_time()
                await self._mirror.refresh()
                self._shared = await self._build_snapshot()
                spent_s = time.process_time() - began_s
                shared_s = min(spent_s / _MOST_TIME_SPENT_ON_SNAPSHOTS, _LONGEST_SHARED_S)
                self._shared_until_s = time.monotonic() + shared_s
        return self._shared | {"status": await self.status()}

    async def status(self) -> View:
        """Whether what is shown is current, and if not, why."""
        progress, network = await state.load_progress(self.store)
        trouble = None
        if network.clock_ms is None:
            trouble = "starting"
        elif self.mode == "live" and wall_ms() - progress.committed_ms > _STALE_AFTER_MS:
            trouble = "aggregator_down"
        elif network.feed_down_since_ms is not None:
            trouble = "feed_down"
        elif network.feed_lost_since_ms is not None:
            trouble = "gauges_silent"
        status: View = {"mode": self.mode, "trouble": trouble}
        if self.pace:
            status |= {
                "speed": self.pace.speed,
                "paused": self.pace.paused,
                "ended": progress.ended,
            }
        return status

    async def _build_snapshot(self) -> View:
        views = Views(self.site, self._mirror.state)
        storm, now = views.storm(), iso_utc(views.now_ms or wall_ms())
        gauges, catchments = await asyncio.to_thread(lambda: (views.gauges(), views.catchments()))
        warnings = await self._of_storm(storm, "warning", _WARNINGS_LOOKED_AT)
        return {
            "type": "snapshot",
            "id": self._mirror.event_id,
            "network": self.site.network.name,
            "time": now,
            "gauges": gauges,
            "catchments": catchments,
            "alarms": views.alarms(),
            "storm": storm,
            "motion": next(iter(await self._of_storm(storm, "motion", 1)), None),
            "nowcast": next(iter(await self._of_storm(storm, "nowcast", 1)), None),
            "warnings": views.standing(warnings),
        }

    async def _of_storm(self, storm: View | None, kind: str, most: int) -> list[View]:
        if storm is None:
            return []
        found = await events.newest(self.store, kind, most)
        return [event for event in found if event["storm_id"] == storm["storm_id"]]


def all_served(connection: HTTPConnection) -> dict[str, Served]:
    networks: dict[str, Served] = connection.app.state.networks
    return networks


async def _named(network: str, connection: HTTPConnection) -> Served:
    if served := all_served(connection).get(network):
        return served
    raise HTTPException(404, "no such network")


# The network that a route's {network} names.
NamedNetwork = Annotated[Served, Depends(_named)]
