"""Connect to Redis, alone or as a cluster."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any

from redis.asyncio import Redis, RedisCluster
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import (
    AuthenticationError,
    NoPermissionError,
    OutOfMemoryError,
    RedisClusterException,
    RedisError,
)

from ingest.errors import InputError
from ingest.secrets import secret
from monitor.store.keys import FORMAT_VERSION, Keys

log = logging.getLogger(__name__)

# Redis is down, full, loading or failing over: all are mended by waiting and starting afresh.
STORE_ERRORS = (RedisError, RedisClusterException, OSError)

# A link that says nothing for this long is dead, so no read may block for as long.
_SOCKET_TIMEOUT_S = 4
_OLDEST_REDIS = 7
# A replica reports every second.
_REPLICA_IS_AWAY_AFTER_S = 2

# A script's first line. A full Redis refuses ingest alone: the other roles are what empties it.
EVEN_WHEN_FULL = "#!lua flags=allow-oom"
UNLESS_FULL = "#!lua"

Entry = tuple[bytes, dict[bytes, bytes]]


@dataclass(frozen=True)
class Store:
    """One network's part of Redis."""

    # Redis or RedisCluster, whose annotations serve their blocking twins as well and fit neither.
    redis: Any
    keys: Keys

    async def check_format(self) -> None:
        found = await self.redis.get(self.keys.format)
        if found is None:
            stamp = f"{EVEN_WHEN_FULL}\nreturn redis.call('SETNX', KEYS[1], ARGV[1])"
            await self.redis.eval(stamp, 1, self.keys.format, FORMAT_VERSION)
        elif int(found) > FORMAT_VERSION:
            raise InputError(
                f"the data of {self.keys.tag} has format {int(found)}, and this release reads up "
                f"to {FORMAT_VERSION}: upgrade gaugewatch"
            )

    async def read(self, stream: str, after: bytes | str, count: int, wait_s: float) -> list[Entry]:
        """A stream's next entries, waiting for some if there are none."""
        block_ms = max(1, round(wait_s * 1000)) if wait_s else None
        reply = await self.redis.xread({stream: after}, count=count, block=block_ms)
        entries: list[Entry] = reply[0][1] if reply else []
        return entries

    async def is_full(self) -> bool:
        try:
            await self.redis.eval(f"{UNLESS_FULL}\nreturn 0", 1, self.keys.format)
        except OutOfMemoryError:
            return True
        return False

    async def count_replicas(self) -> int:
        """Those that are keeping up with this network's primary."""
        info = await self.redis.info("replication", **self.on_primary())
        listed = [info.get(f"slave{n}", {}) for n in range(info.get("connected_slaves", 0))]
        return sum(
            replica.get("state") == "online" and replica.get("lag", 0) <= _REPLICA_IS_AWAY_AFTER_S
            for replica in listed
        )

    def on_primary(self) -> dict[str, Any]:
        """The options that send a command with no key to this network's primary."""
        if isinstance(self.redis, RedisCluster):
            return {"target_nodes": self.redis.get_node_from_key(self.keys.format)}
        return {}

    async def erase(self) -> None:
        async for key in self.redis.scan_iter(match=self.keys("*"), count=1000):
            await self.redis.delete(key)


class _Redis(Redis):
    async def execute_command(self, *arguments: Any, **options: Any) -> Any:
        command = super().execute_command(*arguments, **options)  # type: ignore[no-untyped-call]
        return await _cancellable(command)


class _Cluster(RedisCluster):
    async def execute_command(self, *arguments: Any, **options: Any) -> Any:
        return await _cancellable(super().execute_command(*arguments, **options))


async def _cancellable(command: Awaitable[Any]) -> Any:
    """On Python 3.11 the client's `wait_for` can swallow a cancellation, and Ctrl-C then hangs."""
    task = asyncio.current_task()
    assert task
    requests = task.cancelling()
    try:
        return await command
    finally:
        if task.cancelling() > requests:
            raise asyncio.CancelledError


def describe(url: str) -> str:
    """A Redis address without its secrets."""
    scheme, _, rest = url.partition("://")
    return f"{scheme}://{rest.rpartition('@')[2].partition('?')[0]}"


@asynccontextmanager
async def connect(url: str, *, live: bool = False) -> AsyncIterator[Any]:
    """A client for redis:// or rediss://. A cluster is recognised, from any one of its nodes."""
    options: dict[str, Any] = {
        "password": secret("GAUGEWATCH_REDIS_PASSWORD"),
        "socket_timeout": _SOCKET_TIMEOUT_S,
        "socket_connect_timeout": _SOCKET_TIMEOUT_S,
        # Once, for a pooled connection that died while idle. Commits can safely be sent twice.
        "retry": Retry(NoBackoff(), 1),
        "max_connections": 10_000,
        "protocol": 2,
    }
    try:
        redis: Any = _Redis.from_url(url, **options)
    except (ValueError, TypeError):
        raise InputError(
            "a Redis address has the form redis://[user@]host[:port][/db], or rediss:// for TLS"
        ) from None
    try:
        info = await redis.info()
        if int(str(info["redis_version"]).split(".")[0]) < _OLDEST_REDIS:
            raise InputError(f"Redis at {describe(url)} is older than {_OLDEST_REDIS}.0")
        if live:
            _warn_of_losses(url, info)
        if info.get("cluster_enabled"):
            await redis.aclose()
            redis = _Cluster.from_url(url, require_full_coverage=False, **options)
            # Left to itself the client asks the first shard for the command table, dead or not.
            await redis.commands_parser.initialize(*redis.nodes_manager.startup_nodes.values())
            await redis.initialize()
        yield redis
    except AuthenticationError:
        raise InputError(
            f"Redis at {describe(url)} refused the password (GAUGEWATCH_REDIS_PASSWORD)"
        ) from None
    except NoPermissionError as error:
        raise InputError(f"Redis at {describe(url)} refused a command: {error}") from None
    finally:
        await redis.aclose()


def _warn_of_losses(url: str, info: dict[str, Any]) -> None:
    if info.get("aof_enabled") == 0:
        log.warning("Redis at %s loses data if it crashes: set appendonly yes", describe(url))
    if info.get("maxmemory") and info.get("maxmemory_policy", "noeviction") != "noeviction":
        advice = "set maxmemory-policy noeviction"
        log.warning("Redis at %s drops data when it is full: %s", describe(url), advice)
