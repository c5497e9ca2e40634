import asyncio

import pytest

from monitor.store.connection import connect, describe
from tests.support.processes import redis_server


@pytest.mark.parametrize("turns", range(1, 6))
async def test_a_command_can_be_cancelled_at_any_turn_of_the_loop(store, turns):
    task = asyncio.create_task(store.read(store.keys.inputs, "0-0", 1, wait_s=0.2))
    for _ in range(turns):
        await asyncio.sleep(0)
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task


@pytest.mark.parametrize(
    "url",
    [
        "redis://me:secret@host:1/2",
        "redis://:1/secret@host:1/2",
        "redis://host:1/2?password=secret",
    ],
)
def test_an_address_is_shown_without_its_password(url):
    assert describe(url) == "redis://host:1/2"


async def test_settings_that_lose_data_are_warned_of(tmp_path, caplog):
    with redis_server(tmp_path) as server:
        url = f"redis://127.0.0.1:{server.port}"
        async with connect(url, live=True) as redis:
            assert not caplog.text
            await redis.config_set("appendonly", "no", "maxmemory-policy", "allkeys-lru")
        async with connect(url, live=True):
            assert "set appendonly yes" in caplog.text
            assert "set maxmemory-policy noeviction" in caplog.text
