"""A small network, and messages from it."""

import json
from zoneinfo import ZoneInfo

from ingest.decoder import Decoder
from ingest.network import Gauge, Network
from ingest.payloads.feed import Feed
from ingest.readings import Reading
from ingest.times import from_iso

NOW = "2024-06-01T12:00:00Z"
NOW_MS = from_iso(NOW)
NOW_S = NOW_MS // 1000

NETWORK = Network(
    "city",
    ZoneInfo("Europe/Madrid"),
    (
        Gauge("g1", "One", 41.38, 2.15, bucket_um=200),
        Gauge("g2", "Two", 41.40, 2.17, bucket_um=200),
        Gauge("roof 3/b", "Weighing", 41.42, 2.19),
    ),
)


def decoder(*feeds, baselines=None):
    return Decoder(NETWORK, [Feed.model_validate(feed) for feed in feeds], baselines or {})


def send(decoder, message, topic="rain/city/g1", now_ms=NOW_MS):
    payload = message if isinstance(message, bytes) else json.dumps(message).encode()
    return decoder.decode(topic, payload, now_ms)


def total_mm(items):
    return sum(item.depth_um or 0 for item in items if isinstance(item, Reading)) / 1000
