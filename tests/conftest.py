import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import secrets

import pytest
from hypothesis import settings

from monitor.servers.embedded import embedded_broker, embedded_redis
from monitor.store.connection import Store, connect
from monitor.store.keys import Keys
from tests.support.servers import in_background, mosquitto

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def redis_url(tmp_path_factory):
    with in_background(embedded_redis(tmp_path_factory.mktemp("redis"), durable=False)) as url:
        yield url


@pytest.fixture(scope="session")
def nats_url(tmp_path_factory):
    with in_background(embedded_broker(tmp_path_factory.mktemp("nats"))) as broker:
        yield str(broker)


@pytest.fixture(scope="session")
def mosquitto_url(tmp_path_factory):
    with mosquitto(tmp_path_factory.mktemp("mosquitto")) as port:
        yield f"mqtt://127.0.0.1:{port}"


@pytest.fixture(params=["nats_url", "mosquitto_url"])
def broker_url(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
async def store(redis_url):
    """An empty network's part of a real Redis."""
    async with connect(redis_url) as redis:
        yield Store(redis, Keys(f"test-{secrets.token_hex(4)}"))
