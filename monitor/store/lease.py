"""Leases say which worker serves a network, and fence out every other.

All of a worker's writes go through `Lease.commit`: they happen together or not at all, once, and
only while the lease is still its own. A worker that was paused and replaced cannot write.
"""

import asyncio
import secrets
from collections.abc import Iterable, Mapping
from itertools import chain, islice
from typing import Any, Self

import orjson

from monitor.engine.events import Event
from monitor.store.connection import EVEN_WHEN_FULL, UNLESS_FULL, Store
from monitor.store.keys import crew_key

LEASE_MS = 5000
# Lua cannot pass many more arguments than this to one command.
_FIELDS_PER_COMMAND = 1000
# Only the latest of these is looked up by type, and they are large.
_LATEST_ONLY = frozenset({"nowcast"})

Value = bytes | str | int | float

_ACQUIRE = f"""{EVEN_WHEN_FULL}
local owner = redis.call('HGET', KEYS[1], 'owner')
if owner and owner ~= ARGV[1] then return 0 end
redis.call('HSET', KEYS[1], 'owner', ARGV[1], 'token', ARGV[2], 'commits', 0)
return redis.call('PEXPIRE', KEYS[1], ARGV[3])
"""

_EXPIRE = f"""{EVEN_WHEN_FULL}
if redis.call('HGET', KEYS[1], 'token') ~= ARGV[1] then return 0 end
return redis.call('PEXPIRE', KEYS[1], ARGV[2])
"""

_TOUCH = f"""{EVEN_WHEN_FULL}
local lease = redis.call('HMGET', KEYS[1], 'token', 'commits')
if lease[1] ~= ARGV[1] or lease[2] ~= ARGV[2] then return 0 end
redis.call('HSET', KEYS[1], 'commits', ARGV[2])
return 1
"""

# KEYS: the lease, the state, the events, then any others. ARGV: the token, the commit's number,
# then for each command its name, its key's index, the count of its arguments, and those.
_COMMIT = """
local lease = redis.call('HMGET', KEYS[1], 'token', 'commits')
if lease[1] ~= ARGV[1] then return 0 end
if lease[2] == ARGV[2] then return 1 end
-- A replica that took over may have missed commits, which the worker believes are made.
if lease[2] + 1 ~= tonumber(ARGV[2]) then return 0 end
redis.call('HSET', KEYS[1], 'commits', ARGV[2])
local at = 3
while at <= #ARGV do
    local name, key, count = ARGV[at], KEYS[tonumber(ARGV[at + 1])], tonumber(ARGV[at + 2])
    if name == 'EVENT' then
        local id = string.format('%d', redis.call('HINCRBY', KEYS[2], 'event_id', 1))
        local json = ARGV[at + 3] .. id .. ARGV[at + 4]
        redis.call('XADD', KEYS[3], '0-' .. id, 'json', json)
        redis.call('XADD', key, '0-' .. id, 'json', json)
    else
        redis.call(name, key, unpack(ARGV, at + 3, at + 2 + count))
    end
    at = at + 3 + count
end
return 1
"""


class LeaseLostError(Exception):
    """Another worker serves this network now, or may."""


class Writes:
    """Commands to commit together."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.commands: list[tuple[str, str, tuple[Value, ...]]] = []

    def add(self, command: str, key: str, *arguments: Value) -> None:
        self.commands.append((command, key, arguments))

    def set_fields(self, key: str, fields: Mapping[str, Value]) -> None:
        pairs = iter(fields.items())
        while some := list(islice(pairs, _FIELDS_PER_COMMAND)):
            self.add("HSET", key, *chain.from_iterable(some))

    def count(self, counts: Mapping[str, int]) -> None:
        for name, count in counts.items():
            if count:
                self.add("HINCRBY", self.store.keys.counts, name, count)

    def publish(self, network: str, events: Iterable[Event]) -> None:
        """Events take their ids as they are committed, so that ids have no holes."""
        for event in events:
            kind, history = event["type"], self.store.keys.history(event["type"])
            rest = {"network": network} | {k: v for k, v in event.items() if k != "type"}
            self.add("EVENT", history, f'{{"type":"{kind}","id":', b"," + orjson.dumps(rest)[1:])
            if kind in _LATEST_ONLY:
                self.add("XTRIM", history, "MAXLEN", 1)


class Lease:
    def __init__(self, store: Store, role: str) -> None:
        self.store = store
        self._key = store.keys.lease(role)
        self._token = secrets.token_hex(8)
        self._commits = 0
        self.has_committed = False
        self._one_at_a_time = asyncio.Lock()

    @classmethod
    async def acquire(cls, store: Store, role: str, owner: str) -> Self | None:
        """The lease, if it is free or already this owner's. Any earlier token of it is void."""
        lease = cls(store, role)
        won = await store.redis.eval(_ACQUIRE, 1, lease._key, owner, lease._token, LEASE_MS)
        return lease if won else None

    @classmethod
    async def for_ever(cls, store: Store, role: str) -> Self:
        """For a store that no other process knows of, such as a replay's."""
        lease = cls(store, role)
        await store.redis.hset(lease._key, mapping={"token": lease._token, "commits": 0})
        return lease

    async def renew(self) -> None:
        if not await self.store.redis.eval(_EXPIRE, 1, self._key, self._token, LEASE_MS):
            raise LeaseLostError

    async def release(self) -> None:
        await self.store.redis.eval(_EXPIRE, 1, self._key, self._token, 0)

    async def commit(self, writes: Writes, *, unless_full: bool = False) -> None:
        """After any error the outcome is unknown: start again from Redis, with a new lease."""
        keys = self.store.keys
        indices = {self._key: 1, keys.state: 2, keys.events: 3}
        flat: list[Value] = []
        for command, key, arguments in writes.commands:
            flat += (command, indices.setdefault(key, len(indices) + 1), len(arguments), *arguments)
        # Sent whole each time: loading a script into a cluster needs every shard to be up.
        script = (UNLESS_FULL if unless_full else EVEN_WHEN_FULL) + _COMMIT
        async with self._one_at_a_time:
            self._commits += 1
            arguments = (len(indices), *indices, self._token, self._commits, *flat)
            if not await self.store.redis.eval(script, *arguments):
                raise LeaseLostError
        self.has_committed = True

    async def replicate(self, replicas: int, within_ms: int) -> bool:
        """Wait for so many replicas to have every commit so far. False if time runs out."""
        # WAIT vouches only for its own connection's writes, and those before them.
        pipeline = self.store.redis.pipeline(transaction=False)
        pipeline.eval(_TOUCH, 1, self._key, self._token, self._commits)
        pipeline.execute_command("WAIT", replicas, within_ms, **self.store.on_primary())
        is_held, reached = await pipeline.execute()
        if not is_held:
            raise LeaseLostError
        return bool(reached >= replicas)


async def void_leases(store: Store, roles: Iterable[str]) -> None:
    """For the only user of a Redis, who need not wait for a dead predecessor's leases to lapse."""
    await store.redis.delete(*map(store.keys.lease, roles))


_REPORT = f"""{EVEN_WHEN_FULL}
local now = redis.call('TIME')
now = now[1] * 1000 + math.floor(now[2] / 1000)
redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now - ARGV[2])
redis.call('ZREM', KEYS[1], ARGV[1])
local others = redis.call('ZCARD', KEYS[1])
if ARGV[3] == '1' then redis.call('ZADD', KEYS[1], now, ARGV[1]) end
redis.call('PEXPIRE', KEYS[1], ARGV[2])
return others
"""


async def report_to_crew(redis: Any, role: str, fleet: str, owner: str, *, is_fit: bool) -> int:
    """Say whether this worker can be counted on, and learn how many others can."""
    return int(await redis.eval(_REPORT, 1, crew_key(role, fleet), owner, LEASE_MS, int(is_fit)))


async def leave_crew(redis: Any, role: str, fleet: str, owner: str) -> None:
    await redis.zrem(crew_key(role, fleet), owner)
