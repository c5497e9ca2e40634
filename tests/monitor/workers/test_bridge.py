import asyncio
import secrets
import time
from contextlib import asynccontextmanager

import pytest

from ingest import mqtt
from ingest.mqtt import Broker, Inbox
from ingest.readings import Reading
from monitor.site.load import load_site
from monitor.store import connection, inputs
from monitor.store.connection import Store, connect
from monitor.store.keys import Keys
from monitor.workers import bridge
from monitor.workers.bridge import run_bridge
from tests.support.monitor import send, write_site
from tests.support.processes import ask, redis_server
from tests.support.proxy import Proxy
from tests.support.servers import eventually, wait_for
from tests.support.workers import crew_of_one, held_um, judge, until_logged


@pytest.fixture
def site(tmp_path):
    """With a name of its own, and so a session of its own at the shared broker."""
    return load_site(write_site(tmp_path, f"town{secrets.token_hex(4)}"))


@pytest.fixture
def acknowledged(monkeypatch):
    seen, acknowledge = [], Inbox.acknowledge

    def note(inbox, messages):
        seen.extend(messages)
        acknowledge(inbox, messages)

    monkeypatch.setattr(Inbox, "acknowledge", note)
    return seen


@asynccontextmanager
async def ingesting(site, store, url):
    earlier = await store.redis.xlen(store.keys.inputs)

    async def is_subscribed():
        return await store.redis.xlen(store.keys.inputs) > earlier

    async with crew_of_one(
        store, "ingest", lambda lease: run_bridge(site, lease, Broker.from_url(url))
    ):
        await eventually(is_subscribed)
        yield


def send_numbered(site, url, count):
    readings = [{"time": time.time(), "tips": 0, "seq": number} for number in range(count)]
    send(url, f"rain/{site.network.name}/G0", *readings)


async def until_stored(store, count):
    async def has_all():
        batches = await inputs.read(store, b"0-0", most=10_000, wait_s=0)
        items = [item for _, batch in batches for item in inputs.unpack(batch)]
        return len({item for item in items if type(item) is Reading}) == count

    await eventually(has_all)


@pytest.mark.parametrize("outage", ["full", "down"])
async def test_nothing_is_acknowledged_until_redis_takes_it(
    tmp_path, site, broker_url, outage, acknowledged, caplog
):
    with redis_server(tmp_path / "redis") as server:
        async with connect(f"redis://127.0.0.1:{server.port}") as redis:
            store = Store(redis, Keys("town"))
            async with ingesting(site, store, broker_url):
                server.kill() if outage == "down" else await redis.config_set("maxmemory", 1)
                send_numbered(site, broker_url, 300)
                await until_logged(caplog, "Redis is full" if outage == "full" else "for Redis")
                assert not acknowledged
                server.start() if outage == "down" else await redis.config_set("maxmemory", 0)
                await until_stored(store, 300)


async def test_an_inbox_that_is_not_emptied_leaves_the_rest_with_the_broker(
    site, broker_url, monkeypatch
):
    monkeypatch.setattr(mqtt, "_MOST_WAITING", 5)
    # Less than a message, so that a read completes one at most.
    monkeypatch.setattr(mqtt, "_BYTES_PER_READ", 40)
    async with Inbox(Broker.from_url(broker_url), site.network.name) as inbox:
        batches, sizes = inbox.batches([f"rain/{site.network.name}/+"], idle_s=0.05), []
        while not inbox.subscribed:
            await anext(batches)
        send_numbered(site, broker_url, 100)
        while sum(sizes) < 100:
            inbox.acknowledge(batch := await anext(batches))
            sizes.append(len(batch))
            await asyncio.sleep(0.01)
        await batches.aclose()
    assert max(sizes) == 5


async def test_a_counter_goes_on_from_its_baseline_after_a_restart(site, store, broker_url):
    topic, now_s = f"rain/{site.network.name}/G0", time.time()
    async with ingesting(site, store, broker_url):
        send(broker_url, topic, {"time": now_s - 120, "count": 100})
        send(broker_url, topic, {"time": now_s - 60, "count": 103})
        await until_stored(store, 2)
    # A repeat, and a frame that comes while nobody listens.
    send(broker_url, topic, {"time": now_s - 60, "count": 103}, {"time": now_s, "count": 110})
    async with ingesting(site, store, broker_url):

        async def has_ten_buckets():
            await judge(site, store)
            return (total_um := await held_um(site, store, "G0")) > 3 * 200 and total_um

        assert await eventually(has_ten_buckets) == 10 * 200


async def test_a_link_to_the_broker_that_dies_silently_is_replaced(
    site, store, mosquitto_url, monkeypatch
):
    monkeypatch.setattr(mqtt, "_KEEPALIVE_S", 1)
    with Proxy(Broker.from_url(mosquitto_url).port) as proxy:
        async with ingesting(site, store, f"mqtt://127.0.0.1:{proxy.port}"):
            proxy.forget_links()
            send_numbered(site, mosquitto_url, 50)
            await until_stored(store, 50)


async def test_a_link_to_redis_that_dies_silently_is_replaced(
    tmp_path, site, mosquitto_url, monkeypatch
):
    monkeypatch.setattr(connection, "_SOCKET_TIMEOUT_S", 1)
    with redis_server(tmp_path / "redis") as server, Proxy(server.port) as proxy:
        async with connect(f"redis://127.0.0.1:{proxy.port}") as redis:
            store = Store(redis, Keys("town"))
            async with ingesting(site, store, mosquitto_url):
                proxy.forget_links()
                send_numbered(site, mosquitto_url, 50)
                await until_stored(store, 50)


async def test_a_broker_that_hangs_up_without_an_answer_is_not_waited_for():
    async with await asyncio.start_server(lambda _, link: link.close(), "127.0.0.1", 0) as server:
        with pytest.raises(mqtt.aiomqtt.MqttError, match="hung up"):
            async with Broker("127.0.0.1", server.sockets[0].getsockname()[1]).client():
                pass


@pytest.fixture
async def replicated(tmp_path):
    """A store, and the proxy through which its replica follows it."""
    with (
        redis_server(tmp_path / "primary") as primary,
        Proxy(primary.port) as proxy,
        redis_server(tmp_path / "replica", "--replicaof", "127.0.0.1", proxy.port),
    ):
        wait_for(lambda: ask(primary.port, "INFO").get("slave0", {}).get("state") == "online")
        async with connect(f"redis://127.0.0.1:{primary.port}") as redis:
            yield Store(redis, Keys("town")), proxy


async def test_a_message_is_acknowledged_only_once_the_replica_has_it(
    site, replicated, mosquitto_url, acknowledged, monkeypatch
):
    store, proxy = replicated
    monkeypatch.setattr(bridge, "_REPLICATED_WITHIN_MS", 3500)
    monkeypatch.setattr(connection, "_REPLICA_IS_AWAY_AFTER_S", 60)

    async def is_waiting():
        return any(
            c["cmd"] == "wait" and "b" in c["flags"] for c in await store.redis.client_list()
        )

    async with ingesting(site, store, mosquitto_url):
        proxy.stall()
        send_numbered(site, mosquitto_url, 1)
        await eventually(is_waiting)
        assert not acknowledged
        proxy.resume()
        await eventually(lambda: asyncio.sleep(0, acknowledged))


async def test_a_replica_that_hangs_does_not_stop_the_rain(
    site, replicated, mosquitto_url, monkeypatch, caplog
):
    store, proxy = replicated
    monkeypatch.setattr(bridge, "_REPLICATED_WITHIN_MS", 50)
    monkeypatch.setattr(connection, "_REPLICA_IS_AWAY_AFTER_S", 60)
    async with ingesting(site, store, mosquitto_url):
        proxy.stall()
        send_numbered(site, mosquitto_url, 100)
        await until_stored(store, 100)
        await until_logged(caplog, "a Redis replica lags")
