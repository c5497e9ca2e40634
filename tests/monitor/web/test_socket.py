import asyncio
import json
import socket

import pytest
from websockets.asyncio.client import connect
from websockets.exceptions import ConnectionClosed

from monitor.engine.events import event
from monitor.servers.process import listen
from monitor.store.lease import Lease, Writes
from monitor.web import socket as route
from monitor.web.access import Access
from monitor.web.app import run_web
from monitor.web.served import Served
from tests.support.town import town_site


class Web:
    """The web role alone, with the test as the publisher of events."""

    def __init__(self, port, lease):
        self.port, self.lease = port, lease

    def link(self, query="", **options):
        return connect(f"ws://127.0.0.1:{self.port}/ws?network=town{query}", proxy=None, **options)

    async def publish(self, count, padding=""):
        writes = Writes(self.lease.store)
        writes.publish("town", [event("quality", 0, reason=padding)] * count)
        await self.lease.commit(writes)


@pytest.fixture
async def web(store):
    with listen("127.0.0.1", 0, "") as listener:
        port = listener.getsockname()[1]
        task = asyncio.create_task(run_web([Served(town_site(), store)], Access({}), listener))
        yield Web(port, await Lease.for_ever(store, "test"))
        task.cancel()
        await asyncio.wait([task])


async def ids(link, count):
    return [json.loads(await link.recv())["id"] for _ in range(count)]


async def test_a_snapshot_comes_first_and_then_what_it_does_not_reflect(web):
    await web.publish(3)
    async with web.link() as link:
        snapshot = json.loads(await link.recv())
        assert (snapshot["type"], snapshot["id"], len(snapshot["gauges"])) == ("snapshot", 3, 9)
        await web.publish(2)
        assert await ids(link, 2) == [4, 5]


async def test_resuming_misses_and_repeats_nothing_however_far_behind(web):
    await web.publish(1200)
    async with web.link("&after=7") as link:
        assert json.loads(await link.recv())["resumed"] is True
        await web.publish(300)
        assert await ids(link, 1493) == list(range(8, 1501))


@pytest.mark.parametrize("after", [2, 99])
async def test_a_place_that_cannot_be_resumed_says_so_and_starts_afresh(web, store, after):
    await web.publish(10)
    await store.redis.xtrim(store.keys.events, minid="0-6", approximate=False)
    async with web.link(f"&after={after}") as link:
        snapshot = json.loads(await link.recv())
        assert (snapshot["resumed"], snapshot["id"]) == (False, 10)


async def test_a_client_that_stops_reading_delays_nobody_is_dropped_and_resumes(web, monkeypatch):
    monkeypatch.setattr(route, "STALLED_AFTER_S", 2)
    narrow = socket.socket()
    narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    narrow.connect(("127.0.0.1", web.port))
    async with web.link(sock=narrow, max_queue=1) as stalled, web.link() as healthy:
        await stalled.recv()
        await healthy.recv()
        # Far more than the kernel will hold for it.
        for batch in range(40):
            await web.publish(10, "x" * 50_000)
            assert await ids(healthy, 10) == list(range(batch * 10 + 1, batch * 10 + 11))
        while sum("_send" in task.get_coro().__qualname__ for task in asyncio.all_tasks()) > 1:
            await asyncio.sleep(0.02)
        seen = []
        with pytest.raises(ConnectionClosed):
            while True:
                seen += await ids(stalled, 1)
    assert len(seen) < 400
    async with web.link(f"&after={seen[-1]}") as resumed:
        await resumed.recv()
        assert seen + await ids(resumed, 400 - len(seen)) == list(range(1, 401))


async def test_a_burst_arrives_as_single_messages_of_any_length_and_alphabet(web):
    # A frame's length is written in three ways, which change at 126 and 65,536 bytes.
    paddings = ["", "Gràcia 雨" * 20, "x" * 70_000, *map(str, range(700))]
    async with web.link() as first, web.link() as second:
        await asyncio.gather(first.recv(), second.recv())
        writes = Writes(web.lease.store)
        writes.publish("town", [event("quality", 0, reason=padding) for padding in paddings])
        await web.lease.commit(writes)
        for link in (first, second):
            assert [json.loads(await link.recv())["reason"] for _ in paddings] == paddings
