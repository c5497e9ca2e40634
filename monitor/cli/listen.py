"""`gaugewatch check --listen`: each arriving message, and what it is read as or why not."""

import asyncio
import sys
import uuid
from contextlib import suppress
from datetime import datetime, tzinfo

import aiomqtt

from ingest.decoder import Decoder, RejectedError
from ingest.errors import InputError
from ingest.mqtt import Broker, Inbox
from ingest.packets import Message
from ingest.readings import UM_PER_MM, Fault, Reading
from ingest.times import SECOND_MS, to_datetime, to_ms
from monitor.site.model import Site

EMBEDDED_BROKER_URL = "mqtt://127.0.0.1:1883"

_MOST_SHOWN = 2000


def listen(site: Site, mqtt_url: str | None) -> None:
    """Until interrupted. It stores nothing, and takes no message from a running monitor."""
    broker = Broker.from_url(mqtt_url or EMBEDDED_BROKER_URL)
    try:
        with suppress(KeyboardInterrupt):
            asyncio.run(show_messages(site, broker))
    except aiomqtt.MqttError as error:
        hint = "" if mqtt_url else ". Start `gaugewatch run`, or name a broker with --mqtt"
        raise InputError(f"cannot listen to {broker}: {error}{hint}") from None


async def show_messages(site: Site, broker: Broker) -> None:
    decoder, zone = Decoder(site.network, site.feeds), site.network.timezone
    async with Inbox(broker, f"gw-listen-{uuid.uuid4().hex[:12]}", persistent=False) as inbox:
        announced = False
        async for batch in inbox.batches(decoder.topics, idle_s=60):
            if inbox.subscribed and not announced:
                announced = True
                topics = ", ".join(decoder.topics)
                print(f"Listening to {topics} on {broker}. Ctrl-C stops.", file=sys.stderr)
            for message in batch:
                now = datetime.now(zone)
                text = _printable(f"{message.topic} {message.payload.decode(errors='replace')}")
                print(f"{now:%H:%M:%S} {text}")
                for line in _explain(decoder, message, to_ms(now), zone):
                    print(f"  -> {line}", flush=True)
            inbox.acknowledge(batch)


def _explain(decoder: Decoder, message: Message, now_ms: int, zone: tzinfo) -> list[str]:
    if message.retain:
        return ["ignored: retained by the broker, so neither rain nor a sign of life"]
    try:
        items = decoder.decode(message.topic, message.payload, now_ms)
    except RejectedError as error:
        return [f"set aside: {error}"]
    is_counter = bool(decoder.take_changed_baselines())
    lines = [
        f"{item.gauge} at {to_datetime(item.time_ms).astimezone(zone):%Y-%m-%d %H:%M:%S %Z}: "
        + _meaning(item, is_counter)
        for item in items
    ]
    return lines or ["no rain yet: a repeated or late count, or one that the next must confirm"]


def _meaning(item: Reading | Fault, is_counter: bool) -> str:
    if isinstance(item, Fault):
        return f"fault: {item.reason}"
    period = f" in {item.interval_ms / SECOND_MS:.10g} s" if item.interval_ms else ""
    if item.depth_um is None:
        return f"rain unknown{period}"
    if item.depth_um or period:
        return f"{item.depth_um / UM_PER_MM:g} mm{period}"
    return "a first count, from which rain is measured" if is_counter else "alive and dry"


def _printable(text: str) -> str:
    """Anyone can publish, and a terminal obeys control codes."""
    line = " ".join(text[:_MOST_SHOWN].split())
    safe = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)
    return safe + ("..." if len(text) > _MOST_SHOWN else "")
