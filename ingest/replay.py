"""Play an archive to a broker, on topics that no live monitor listens to."""

import asyncio
import secrets
import time
from collections.abc import Awaitable, Callable, Iterable, Sequence
from contextlib import suppress
from urllib.parse import quote

import orjson

from ingest.decoder import Decoder
from ingest.mqtt import Broker
from ingest.network import Network
from ingest.payloads.native import encode
from ingest.readings import End, Fault, Reading, Tick
from ingest.timeline import tick_interval_ms, timeline

_MESSAGES_PER_BATCH = 500


class Channel:
    """A replay's own topics. Its clock travels among its readings, so that they stay in order."""

    def __init__(self, network: str) -> None:
        self.name = f"replay-{secrets.token_hex(6)}"
        self.topic_filter = f"{self.name}/#"
        # Set once the subscriber is there; a broker keeps nothing for it before that.
        self.listening = asyncio.Event()
        self._gauges = f"{self.name}/rain/{network}/"
        self._tick, self._end = f"{self.name}/tick", f"{self.name}/end"

    def encode(self, item: Reading | Tick | End) -> tuple[str, bytes]:
        if isinstance(item, Reading):
            return self._gauges + quote(item.gauge, safe="").replace(".", "%2E"), encode(item)
        return self._tick if isinstance(item, Tick) else self._end, orjson.dumps(item.time_ms)

    def decode(
        self, decoder: Decoder, topic: str, payload: bytes
    ) -> Sequence[Reading | Fault | Tick | End]:
        if topic == self._tick:
            return [Tick(int(payload))]
        if topic == self._end:
            return [End(int(payload))]
        return decoder.decode(topic.removeprefix(f"{self.name}/"), payload, None)


class Pace:
    """How fast the archive's clock runs against the wall's. No speed is as fast as possible."""

    def __init__(self, speed: float | None) -> None:
        self.speed, self.paused = speed, False
        self._changed = asyncio.Event()
        self._reached_ms: int | None = None
        self._reached_s = 0.0

    def set(self, *, speed: float | None, paused: bool) -> None:
        self.speed, self.paused = speed, paused
        self._reached_s = time.monotonic()
        self._changed.set()

    def skip_to(self, time_ms: int) -> None:
        self._reached_ms, self._reached_s = time_ms, time.monotonic()

    def is_due(self, time_ms: int) -> bool:
        return not self.paused and self._wait_s(time_ms) <= 0

    async def until(self, time_ms: int) -> None:
        while not self.is_due(time_ms):
            self._changed.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(None if self.paused else self._wait_s(time_ms)):
                    await self._changed.wait()

    def reach(self, time_ms: int) -> None:
        if self.speed is None or self._reached_ms is None:
            self.skip_to(time_ms)
        elif time_ms > self._reached_ms:
            self._reached_s += (time_ms - self._reached_ms) / 1000 / self.speed
            self._reached_ms = time_ms

    def _wait_s(self, time_ms: int) -> float:
        if self.speed is None or self._reached_ms is None:
            return 0
        due_s = self._reached_s + (time_ms - self._reached_ms) / 1000 / self.speed
        return due_s - time.monotonic()


async def play(
    network: Network,
    readings: Iterable[Reading],
    broker: Broker,
    channel: Channel,
    pace: Pace,
    *,
    skip_dry_after_ms: int,
    on_sent: Callable[[int, int], Awaitable[None]],
) -> None:
    """Publish an archive and its clock, passing quickly over the dry time between storms.

    `on_sent` is told the count of messages and the time reached, and may hold the replay back.
    """
    await channel.listening.wait()
    step_ms = tick_interval_ms(network)
    batch: list[tuple[str, bytes]] = []
    sent = 0
    clock_ms = paced_until_ms = None

    async with broker.client() as client:

        async def flush(reached_ms: int) -> None:
            nonlocal sent
            await client.publish_all(batch)
            sent += len(batch)
            batch.clear()
            await on_sent(sent, reached_ms)

        async def send(item: Reading | Tick | End) -> None:
            if paced_until_ms is None or item.time_ms > paced_until_ms:
                pace.skip_to(item.time_ms)
            if len(batch) >= _MESSAGES_PER_BATCH or not pace.is_due(item.time_ms):
                await flush(item.time_ms)
                await pace.until(item.time_ms)
            pace.reach(item.time_ms)
            batch.append(channel.encode(item))

        for item in timeline(network, readings):
            if isinstance(item, Tick):
                if pace.speed and clock_ms is not None and paced_until_ms is not None:
                    # The timeline leaps from reading to reading, but someone is watching.
                    until_ms = min(item.time_ms, paced_until_ms)
                    for tick_ms in range(clock_ms + step_ms, until_ms, step_ms):
                        await send(Tick(tick_ms))
                clock_ms = item.time_ms
            await send(item)
            if isinstance(item, Reading) and item.depth_um:
                paced_until_ms = item.time_ms + skip_dry_after_ms
        await flush(clock_ms or 0)
