"""Events: plain JSON objects, the same on the websocket and from --json."""

from typing import Any

from ingest.times import iso_utc

Event = dict[str, Any]


def event(kind: str, time_ms: int, /, **fields: object) -> Event:
    """An event without its `id` and `network`, which are given when it is published."""
    return {"type": kind, "time": iso_utc(time_ms), **fields}


def published(event: Event, event_id: int, network: str) -> Event:
    return {"type": event["type"], "id": event_id, "network": network, **event}
