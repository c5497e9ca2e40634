"""The ingest role: from MQTT to the input stream. A message is stored, then acknowledged."""

import logging
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import aclosing

from ingest.clock import wall_ms
from ingest.decoder import Decoder, RejectedError
from ingest.mqtt import Broker, Inbox
from ingest.packets import Message
from ingest.readings import Reading, Tick
from ingest.replay import Channel
from monitor.engine.engine import Input
from monitor.engine.state import SetAside
from monitor.site.model import Site
from monitor.store import inputs
from monitor.store.lease import Lease, Writes

log = logging.getLogger(__name__)

_TICK_EVERY_S = 0.5
_KEPT_BYTES = 1000
_REPLICATED_WITHIN_MS = 1000
_COUNT_REPLICAS_EVERY_S = 1


async def run_bridge(
    site: Site, lease: Lease, broker: Broker, replay: Channel | None = None
) -> None:
    """If Redis fails, so does this: the broker then keeps all that was not acknowledged."""
    baselines = await inputs.load_baselines(lease.store)
    decoder = Decoder(site.network, () if replay else site.feeds, baselines)
    identifier = f"gaugewatch-{replay.name if replay else site.network.name}"
    topics = [replay.topic_filter] if replay else decoder.topics
    replicas = _Replicas(lease)
    async with (
        Inbox(broker, identifier, persistent=not replay) as inbox,
        aclosing(inbox.batches(topics, idle_s=_TICK_EVERY_S)) as batches,
    ):
        async for messages in batches:
            if replay and inbox.subscribed:
                replay.listening.set()
            if messages or (inbox.subscribed and not replay):
                writes = Writes(lease.store)
                _store(writes, messages, decoder, replay)
                await lease.commit(writes, unless_full=True)
                if messages and not replay:
                    await replicas.catch_up()
                inbox.acknowledge(messages)


class _Replicas:
    """What is acknowledged should outlive its primary. Alerts do not wait for this."""

    def __init__(self, lease: Lease) -> None:
        self._lease = lease
        self._count = 0
        self._count_again_s = 0.0

    async def catch_up(self) -> None:
        """A replica that hangs is waited for only briefly: it must not hold up the rain."""
        store = self._lease.store
        if time.monotonic() >= self._count_again_s:
            self._count = await store.count_replicas()
            self._count_again_s = time.monotonic() + _COUNT_REPLICAS_EVERY_S
        if self._count and not await self._lease.replicate(self._count, _REPLICATED_WITHIN_MS):
            log.warning("ingest of %s: a Redis replica lags, and is not waited for", store.keys.tag)


def _store(
    writes: Writes, messages: Sequence[Message], decoder: Decoder, replay: Channel | None
) -> None:
    now_ms = wall_ms()
    items: list[Input] = [] if replay else [Tick(now_ms)]
    rejected: list[SetAside] = []
    counts = Counter(messages=len(messages))
    for topic, payload, is_retained, _ in messages:
        if is_retained:
            # The broker's memory of an old message: neither new rain nor a sign of life.
            counts["retained"] += 1
            continue
        try:
            if replay:
                items += replay.decode(decoder, topic, payload)
            else:
                items += decoder.decode(topic, payload, now_ms)
        except RejectedError as error:
            rejected.append(_letter(error.kind, str(error), topic, payload))
        except Exception as error:
            # Left unacknowledged it would come back for ever, and block every gauge behind it.
            log.exception("a message on %r could not be read", topic)
            rejected.append(_letter("internal", repr(error), topic, payload))
    counts["readings"] = sum(type(item) is Reading for item in items)
    inputs.append(writes, items)
    inputs.save_baselines(writes, decoder.take_changed_baselines())
    inputs.set_aside(writes, rejected, now_ms)
    writes.count(counts)


def _letter(kind: str, reason: str, topic: str, payload: bytes) -> SetAside:
    text = payload[:_KEPT_BYTES].decode(errors="replace")
    return SetAside(kind, reason.encode(errors="replace").decode(), topic[:_KEPT_BYTES], text)
