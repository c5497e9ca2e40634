"""`gaugewatch replay` and `demo`: an archive through a real broker, Redis and websocket."""

import asyncio
import socket
import sys
import tempfile
from collections.abc import Callable, Iterable
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

import orjson
from aiomqtt import MqttError
from websockets.asyncio.client import connect
from websockets.exceptions import ConnectionClosed

from ingest.errors import InputError
from ingest.readings import Reading
from ingest.replay import Channel, Pace, play
from ingest.times import MINUTE_MS
from monitor.cli.runtime import open_broker, open_redis
from monitor.engine.events import Event
from monitor.notify import check_secrets
from monitor.servers.embedded import LOOPBACK
from monitor.servers.process import listen
from monitor.site.model import Site
from monitor.store import events, inputs, jobs, state
from monitor.store.connection import STORE_ERRORS, Store
from monitor.store.keys import Keys
from monitor.store.lease import Lease
from monitor.web.access import Access
from monitor.web.app import run_web
from monitor.web.served import Mode, Served
from monitor.workers.aggregator import run_aggregator
from monitor.workers.bridge import run_bridge
from monitor.workers.kinematics import Calculator, run_kinematics
from monitor.workers.notifier import run_notifier

_USUAL_PORT = 8000
_POLL_S = 0.01
# Mosquitto as it comes drops what it cannot queue, and queues 1,000.
_MOST_IN_THE_BROKER = 500
_WATCH_AFTER_STORM_MS = 15 * MINUTE_MS


@dataclass(frozen=True)
class Playback:
    mode: Mode
    speed: float | None
    exit_at_end: bool
    host: str
    port: int | None
    mqtt_url: str | None = None
    redis_url: str | None = None
    notify: bool = False


async def play_back(
    site: Site,
    readings: Iterable[Reading],
    how: Playback,
    on_event: Callable[[Event], None],
    on_progress: Callable[[int], None] = lambda time_ms: None,
) -> None:
    if how.notify:
        check_secrets(site)
    access, own_token = Access.from_environment(how.host).with_own_viewer()
    channel, pace = Channel(site.network.name), Pace(how.speed)
    async with AsyncExitStack() as stack:
        listener = stack.enter_context(_listen(how))
        data = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gaugewatch-")))
        child = stack.enter_context(Calculator([site]))
        redis = await open_redis(stack, how.redis_url, data, live=False)
        broker = await open_broker(stack, how.mqtt_url, data, live=False)
        # No live network's name has a colon in it.
        store = Store(redis, Keys(f"{channel.name}:{site.network.name}"))
        stack.push_async_callback(_erase, store)

        async def hold_back(sent: int, time_ms: int) -> None:
            on_progress(time_ms)
            while sent - (await inputs.counts(store))["messages"] > _MOST_IN_THE_BROKER:
                await asyncio.sleep(_POLL_S)

        async def publish() -> None:
            dry_ms = site.storm_gap_ms + _WATCH_AFTER_STORM_MS
            await play(
                site.network, readings, broker, channel, pace,
                skip_dry_after_ms=dry_ms, on_sent=hold_back,
            )  # fmt: skip

        host, port = listener.getsockname()[:2]
        print(f"The page is at http://{how.host}:{port}", file=sys.stderr, flush=True)
        watcher = _Watcher(store, on_event)
        work = [
            run_bridge(site, await Lease.for_ever(store, "ingest"), broker, channel),
            run_aggregator(site, await Lease.for_ever(store, "aggregator"), live=False),
            run_kinematics(site, await Lease.for_ever(store, "kinematics"), child),
            run_web([Served(site, store, how.mode, pace)], access, listener),
            watcher.watch(host, port, own_token),
        ]
        if how.notify:
            lease = await Lease.for_ever(store, "notifier")
            work.append(run_notifier(site, store, lease, broker=broker, exercise=True))
        try:
            async with asyncio.TaskGroup() as tasks:
                running = [tasks.create_task(part) for part in work]
                await publish()
                await watcher.until_all_is_seen()
                if how.exit_at_end:
                    for task in running:
                        task.cancel()
                else:
                    print("That was all. The page stays up until Ctrl-C.", file=sys.stderr)
        except* (*STORE_ERRORS, MqttError) as errors:
            if errors.subgroup(BrokenPipeError):
                raise
            raise InputError(f"the replay lost a server: {errors.exceptions[0]}") from None


def _listen(how: Playback) -> socket.socket:
    """With no port asked for, stay out of a live monitor's way."""
    if how.port is None and not how.exit_at_end:
        with suppress(InputError):
            return listen(how.host, _USUAL_PORT, "--port")
    return listen(how.host, how.port or 0, "--port")


async def _erase(store: Store) -> None:
    with suppress(*STORE_ERRORS):
        await store.erase()


class _Watcher:
    """A websocket client like any other: what the command prints is what a page would get."""

    def __init__(self, store: Store, on_event: Callable[[Event], None]) -> None:
        self._store, self._on_event = store, on_event
        self._seen_id = 0

    async def watch(self, host: str, port: int, token: str) -> None:
        host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
        url = f"ws://{f'[{host}]' if ':' in host else host}:{port}/ws"
        headers = {"Authorization": f"Bearer {token}"}
        while True:
            # The server drops a client that stalls, as this one does when piped to a pager.
            with suppress(ConnectionClosed):
                async with connect(
                    f"{url}?after={self._seen_id}", additional_headers=headers,
                    max_size=None, proxy=None, close_timeout=1,
                ) as link:  # fmt: skip
                    await link.recv()
                    async for message in link:
                        event = orjson.loads(message)
                        self._on_event(event)
                        self._seen_id = event["id"]

    async def until_all_is_seen(self) -> None:
        while not (
            (await state.load_progress(self._store))[0].ended
            and not await jobs.waiting(self._store)
            and self._seen_id >= await events.last_id(self._store)
        ):
            await asyncio.sleep(5 * _POLL_S)
