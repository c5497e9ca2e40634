import asyncio
from collections import Counter

import pytest
from aiomqtt import MqttError

from ingest.errors import InputError
from monitor.store.connection import Store
from monitor.store.keys import FORMAT_VERSION, Keys
from monitor.workers import crew
from monitor.workers.crew import Crew
from tests.support.servers import eventually
from tests.support.workers import running, until_logged


@pytest.fixture(autouse=True)
def hurried(monkeypatch):
    for name, seconds in ("_RENEW_EVERY_S", 0.05), ("_POLL_S", 0.02), ("_RETRY_AFTER_S", 0.05):
        monkeypatch.setattr(crew, name, seconds)


class Fleet:
    """Six networks, and who is working on each."""

    def __init__(self, store):
        tags = [f"{store.keys.tag}-{number}" for number in range(6)]
        self.stores = {tag: Store(store.redis, Keys(tag)) for tag in tags}
        self.at_work = []

    def worker(self, name, fails_with=None):
        async def work(network, _):
            if fails_with:
                raise fails_with
            self.at_work.append((name, network))
            try:
                await asyncio.Future()
            finally:
                self.at_work.remove((name, network))

        return running(Crew("role", self.stores, work, alone=False).run())

    async def until_shared(self, **shares):
        async def is_shared():
            is_covered = {network for _, network in self.at_work} == set(self.stores)
            return is_covered and Counter(name for name, _ in self.at_work) == shares

        await eventually(is_shared)


async def test_networks_are_shared_evenly_as_workers_come_and_go(store):
    fleet = Fleet(store)
    async with fleet.worker("a"):
        await fleet.until_shared(a=6)
        async with fleet.worker("b"), fleet.worker("c"):
            await fleet.until_shared(a=2, b=2, c=2)
        await fleet.until_shared(a=6)


async def test_a_worker_that_cannot_reach_the_broker_leaves_its_share_to_the_others(store, caplog):
    fleet = Fleet(store)
    async with fleet.worker("cut off", fails_with=MqttError("timed out")):
        await until_logged(caplog, "waiting for the broker: timed out")
        async with fleet.worker("well"):
            await fleet.until_shared(well=6)


async def test_the_data_of_a_later_release_is_refused(store):
    await store.redis.set(store.keys.format, FORMAT_VERSION + 1)
    with pytest.raises(ExceptionGroup) as raised:
        await Crew("role", {"town": store}, None, alone=True).run()
    assert raised.group_contains(InputError, match="upgrade gaugewatch")
