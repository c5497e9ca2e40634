"""Connect to Redis, alone or as a cluster."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from redis.asyncio import Redis, RedisCluster
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import AuthenticationError, RedisClusterException, RedisError

from ingest.errors import InputError
from ingest.secrets import secret
from monitor.store.keys import FORMAT_VERSION, Keys

# Redis is down, full, loading or failing over: all are mended by waiting and starting afresh.
STORE_ERRORS = (RedisError, RedisClusterException, OSError)

# A link that says nothing for this long is dead, so no read may block for as long.
_SOCKET_TIMEOUT_S = 4
_OLDEST_REDIS = 7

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
            await self.redis.set(self.keys.format, FORMAT_VERSION, nx=True)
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

    async def erase(self) -> None:
        async for key in self.redis.scan_iter(match=self.keys("*"), count=1000):
            await self.redis.delete(key)


def describe(url: str) -> str:
    """A Redis address without its secrets."""
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


@asynccontextmanager
async def connect(url: str) -> AsyncIterator[Any]:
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
        redis: Any = Redis.from_url(url, **options)
    except (ValueError, TypeError):
        raise InputError(
            "a Redis address has the form redis://[user@]host[:port][/db], or rediss:// for TLS"
        ) from None
    try:
        info = await redis.info()
        if int(str(info["redis_version"]).split(".")[0]) < _OLDEST_REDIS:
            raise InputError(f"Redis at {describe(url)} is older than {_OLDEST_REDIS}.0")
        if info.get("cluster_enabled"):
            await redis.aclose()
            redis = RedisCluster.from_url(url, require_full_coverage=False, **options)
        yield redis
    except AuthenticationError:
        raise InputError(
            f"Redis at {describe(url)} refused the password (GAUGEWATCH_REDIS_PASSWORD)"
        ) from None
    finally:
        await redis.aclose()
