"""The stream into the engine, and what was kept out of it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

import orjson

from ingest.readings import End, Fault, Reading, Tick
from ingest.times import iso_utc
from monitor.engine.alarms import Command
from monitor.engine.engine import Input
from monitor.engine.state import SetAside
from monitor.store.connection import EVEN_WHEN_FULL, Store
from monitor.store.lease import Writes

MOST_DEAD_LETTERS = 1000

_KINDS: dict[str, Any] = {"tick": Tick, "fault": Fault, "command": Command, "end": End}
_NAMES = {kind: name for name, kind in _KINDS.items()}

# A full Redis raises an alarm, which an operator must be able to acknowledge.
_SUBMIT = f"{EVEN_WHEN_FULL}\nreturn redis.call('XADD', KEYS[1], '*', 'items', ARGV[1])"


def pack(items: Iterable[Input]) -> bytes:
    """A reading is a bare list. Anything else is a list under its kind's name."""
    return orjson.dumps(
        [[*item] if type(item) is Reading else {_NAMES[type(item)]: [*item]} for item in items]
    )


def unpack(packed: bytes) -> list[Input]:
    return [
        Reading(*item) if type(item) is list else _unpack_named(item)
        for item in orjson.loads(packed)
    ]


def _unpack_named(item: dict[str, list[Any]]) -> Input:
    [(name, fields)] = item.items()
    unpacked: Input = _KINDS[name](*fields)
    return unpacked


def append(writes: Writes, items: Sequence[Input]) -> None:
    writes.add("XADD", writes.store.keys.inputs, "*", "items", pack(items))


async def submit(store: Store, command: Command) -> bytes:
    """Queue an operator's command behind the readings so far. Returns its position."""
    position: bytes = await store.redis.eval(_SUBMIT, 1, store.keys.inputs, pack([command]))
    return position


async def read(
    store: Store, after: bytes, *, most: int, wait_s: float
) -> list[tuple[bytes, bytes]]:
    """The next positions, each with a batch to `unpack`."""
    entries = await store.read(store.keys.inputs, after, most, wait_s)
    return [(position, fields[b"items"]) for position, fields in entries]


def position_order(position: bytes) -> tuple[int, int]:
    """When Redis stored an entry, in its own clock's milliseconds, and a tie-breaker."""
    stored_ms, sequence = position.split(b"-")
    return int(stored_ms), int(sequence)


async def waiting_since_ms(store: Store, after: bytes) -> int | None:
    """When the oldest entry that the aggregator has not committed was stored."""
    waiting = await read(store, after, most=1, wait_s=0)
    return position_order(waiting[0][0])[0] if waiting else None


def set_aside(writes: Writes, letters: Sequence[SetAside], now_ms: int) -> None:
    key = writes.store.keys.dead_letters
    for letter in letters[-MOST_DEAD_LETTERS:]:
        json = orjson.dumps({"time": iso_utc(now_ms), **asdict(letter)})
        writes.add("XADD", key, "MAXLEN", MOST_DEAD_LETTERS, "*", "json", json)
    writes.count(Counter(f"rejected:{letter.kind}" for letter in letters))


async def dead_letters(store: Store, most: int) -> list[dict[str, str]]:
    """Newest first."""
    entries = await store.redis.xrevrange(store.keys.dead_letters, count=most)
    return [orjson.loads(fields[b"json"]) for _, fields in entries]


async def counts(store: Store) -> Counter[str]:
    stored = await store.redis.hgetall(store.keys.counts)
    return Counter({name.decode(): int(count) for name, count in stored.items()})


async def load_baselines(store: Store) -> dict[str, str]:
    stored = await store.redis.hgetall(store.keys.baselines)
    return {name.decode(): baseline.decode() for name, baseline in stored.items()}


def save_baselines(writes: Writes, baselines: dict[str, str]) -> None:
    writes.set_fields(writes.store.keys.baselines, baselines)


def trim(writes: Writes, before_position: str) -> None:
    writes.add("XTRIM", writes.store.keys.inputs, "MINID", before_position)
