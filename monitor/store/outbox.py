"""The notifier's part of Redis: its plans, each route's queue and health, and the CAP feed."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import orjson

from monitor.store.connection import Store
from monitor.store.lease import Writes

# Beyond this, a dead receiver's oldest messages go.
_MOST_QUEUED = 1000
_MOST_IN_CAP_FEED = 100


@dataclass(frozen=True, slots=True)
class RouteHealth:
    name: str
    kind: str
    failing_since: str | None = None
    last_error: str | None = None
    last_delivered: str | None = None


async def load_plans(store: Store) -> tuple[int, bytes] | None:
    """The last event that the planner has taken in, and its memory. None on the first start."""
    event_id, memory = await store.redis.hmget(store.keys("notifier"), ["event_id", "memory"])
    return None if memory is None else (int(event_id), memory)


def save_plans(writes: Writes, event_id: int, memory: bytes) -> None:
    writes.set_fields(writes.store.keys("notifier"), {"event_id": event_id, "memory": memory})


def _queue(store: Store, route: str) -> str:
    return store.keys(f"outbox:{route}")


def enqueue(writes: Writes, route: str, message: bytes) -> None:
    writes.add("RPUSH", _queue(writes.store, route), message)
    writes.add("LTRIM", _queue(writes.store, route), -_MOST_QUEUED, -1)


def dequeue(writes: Writes, route: str, message: bytes) -> None:
    writes.add("LREM", _queue(writes.store, route), 1, message)


async def oldest(store: Store, route: str) -> bytes | None:
    message: bytes | None = await store.redis.lindex(_queue(store, route), 0)
    return message


async def load_health(store: Store) -> dict[str, RouteHealth]:
    saved = await store.redis.hvals(store.keys("routes"))
    return {health.name: health for health in (RouteHealth(**orjson.loads(j)) for j in saved)}


def save_health(writes: Writes, health: RouteHealth) -> None:
    writes.set_fields(writes.store.keys("routes"), {health.name: orjson.dumps(health)})


def drop_routes(writes: Writes, names: Sequence[str]) -> None:
    for name in names:
        writes.add("HDEL", writes.store.keys("routes"), name)
        writes.add("DEL", _queue(writes.store, name))


async def route_health(store: Store) -> list[dict[str, Any]]:
    """Each route by name: its health, with ISO times, and how many messages are `pending`."""
    return [
        asdict(health) | {"pending": await store.redis.llen(_queue(store, name))}
        for name, health in sorted((await load_health(store)).items())
    ]


def add_to_cap_feed(writes: Writes, message: bytes) -> None:
    writes.add("LPUSH", writes.store.keys("cap"), message)
    writes.add("LTRIM", writes.store.keys("cap"), 0, _MOST_IN_CAP_FEED - 1)


async def cap_feed(store: Store) -> list[bytes]:
    """Newest first."""
    return list(await store.redis.lrange(store.keys("cap"), 0, -1))
