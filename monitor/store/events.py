"""Read the events that workers have published."""

from collections.abc import AsyncIterator

import orjson

from monitor.engine.events import Event
from monitor.store.connection import Store

_PAGE = 500


async def read_json(store: Store, after_id: int, *, wait_s: float = 0) -> list[tuple[int, str]]:
    """The next events, as their ids and their JSON."""
    entries = await store.read(store.keys.events, f"0-{after_id}", _PAGE, wait_s)
    return [(int(entry_id[2:]), fields[b"json"].decode()) for entry_id, fields in entries]


async def last_id(store: Store) -> int:
    return int(await store.redis.hget(store.keys.state, "event_id") or 0)


async def read_type(store: Store, kind: str, after_id: int, *, wait_s: float = 0) -> list[Event]:
    """The next events of one type."""
    entries = await store.read(store.keys.history(kind), f"0-{after_id}", _PAGE, wait_s)
    return [orjson.loads(fields[b"json"]) for _, fields in entries]


async def newest(store: Store, kind: str, most: int, before_id: int | None = None) -> list[Event]:
    """The events of one type, newest first."""
    until = "+" if before_id is None else f"0-{before_id - 1}"
    entries = await store.redis.xrevrange(store.keys.history(kind), until, "-", count=most)
    return [orjson.loads(fields[b"json"]) for _, fields in entries]


async def backward(store: Store, kind: str) -> AsyncIterator[Event]:
    """Every event of one type that Redis holds, newest first."""
    before_id = None
    while page := await newest(store, kind, _PAGE, before_id):
        for event in page:
            yield event
        before_id = page[-1]["id"]
