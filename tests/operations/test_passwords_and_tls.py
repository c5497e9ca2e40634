import subprocess
import time
from contextlib import aclosing
from dataclasses import replace
from types import SimpleNamespace

import pytest
import trustme
from aiomqtt import MqttCodeError

from ingest.errors import InputError
from ingest.mqtt import Broker, Inbox
from monitor.cli.service import Addresses, serve
from monitor.servers.embedded import embedded_broker
from monitor.servers.process import free_port
from monitor.site.load import load_site
from tests.support.cli import gaugewatch
from tests.support.monitor import monitor, next_event, send, write_site
from tests.support.needs import program
from tests.support.processes import Process, mosquitto_server

MQTT_PASSWORD, REDIS_PASSWORD, WRONG = "mqtt-s3cret", "redis-s3cret", "wrong-s3cret"


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    """Both speak only TLS, and want a client certificate and a password."""
    folder, authority, redis_port = tmp_path_factory.mktemp("tls"), trustme.CA(), free_port()
    ca, own, stranger = folder / "ca.pem", folder / "own.pem", folder / "stranger.pem"
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(own)
    trustme.CA().cert_pem.write_to_path(stranger)

    (folder / "passwords").write_text(f"monitor:{MQTT_PASSWORD}\n")
    subprocess.run([program("mosquitto_passwd"), "-U", folder / "passwords"], check=True)
    tls = f"cafile {ca}\ncertfile {own}\nkeyfile {own}\nrequire_certificate true"
    redis = [program("redis-server"), "--bind", "127.0.0.1", "--port", 0, "--tls-port", redis_port]
    redis += ["--tls-cert-file", own, "--tls-key-file", own, "--tls-ca-cert-file", ca]
    redis += ["--requirepass", REDIS_PASSWORD, "--appendonly", "yes"]
    with (
        mosquitto_server(folder, f"{tls}\npassword_file passwords") as broker,
        Process(folder, "redis", redis, redis_port),
    ):
        yield SimpleNamespace(
            mqtt=f"mqtts://monitor@127.0.0.1:{broker.port}?cafile={ca}&certfile={own}",
            redis=f"rediss://127.0.0.1:{redis_port}?ssl_ca_certs={ca}&ssl_certfile={own}",
        )


def test_a_burst_of_rain_becomes_an_alert_through_tls_and_passwords(tmp_path, servers):
    (tmp_path / "secret").write_text(f"{REDIS_PASSWORD}\n")
    env = {"GAUGEWATCH_MQTT_PASSWORD": MQTT_PASSWORD, "GAUGEWATCH_REDIS_PASSWORD_FILE": "secret"}
    arguments = ["run", write_site(tmp_path), "--mqtt", servers.mqtt, "--redis", servers.redis]
    with monitor(tmp_path, *arguments, env=env) as running, running.websocket() as link:
        now_s = time.time()
        drops = [{"time": now_s, "mm": 0.02, "interval_s": 1, "seq": n} for n in range(400)]
        account = {"username": "monitor", "password": MQTT_PASSWORD}
        send(
            servers.mqtt,
            "rain/town/G0",
            *drops,
            auth=account,
            tls=Broker.from_url(servers.mqtt).tls,
        )
        assert next_event(link, "alert")["depth_mm"] == 8
    assert "s3cret" not in running.log.read_text()


async def test_a_backlog_that_tls_cuts_anywhere_arrives_whole_and_once(servers):
    broker = replace(Broker.from_url(servers.mqtt), password=MQTT_PASSWORD)
    # A record holds 16 kB: some of these span several, and others share one.
    backlog = [b"%d" % n + b"x" * (60_000 if n % 100 == 0 else n % 200) for n in range(1500)]

    async def receive(count):
        payloads = []
        async with (
            Inbox(broker, "backlog") as inbox,
            aclosing(inbox.batches(["backlog"], idle_s=0.2)) as batches,
        ):
            async for batch in batches:
                payloads += [message.payload for message in batch]
                inbox.acknowledge(batch)
                if inbox.subscribed and len(payloads) >= count and not batch:
                    break
        return payloads

    assert await receive(0) == []
    async with broker.client() as publisher:
        await publisher.publish_all([("backlog", payload) for payload in backlog])
    assert await receive(len(backlog)) == backlog
    assert await receive(0) == []


def test_a_wrong_password_in_an_address_gets_one_line_that_does_not_show_it(tmp_path, servers):
    redis = servers.redis.replace("://", f"://:{WRONG}@")
    done = gaugewatch(
        "run", write_site(tmp_path), "--role=aggregator", "--redis", redis, check=False
    )
    [line] = done.stderr.splitlines()
    assert done.returncode == 1
    assert "refused the password" in line
    assert WRONG not in line


@pytest.mark.parametrize(
    ("server", "mistake", "says"),
    [
        ("redis", "wrong password", "Redis at rediss://127.0.0.1:[0-9]+ refused the password"),
        ("redis", "no password", "Redis at .* refused the password"),
        ("redis", "other authority", "Redis at .*certificate verify failed"),
        ("mqtt", "wrong password", "broker at mqtts://127.0.0.1:[0-9]+: .*Not authorized"),
        ("mqtt", "no password", "broker at .*Not authorized"),
        ("mqtt", "other authority", "broker at .*certificate verify failed"),
    ],
)
async def test_a_refusal_ends_the_start_at_once(
    tmp_path, servers, monkeypatch, caplog, server, mistake, says
):
    urls, passwords = dict(vars(servers)), {"mqtt": MQTT_PASSWORD, "redis": REDIS_PASSWORD}
    if mistake == "other authority":
        urls[server] = urls[server].replace("ca.pem", "stranger.pem")
    else:
        passwords[server] = WRONG if mistake == "wrong password" else ""
    for name, password in passwords.items():
        monkeypatch.setenv(f"GAUGEWATCH_{name.upper()}_PASSWORD", password)
    at = Addresses(urls["redis"], urls["mqtt"], tmp_path, "127.0.0.1", 0, "127.0.0.1", 0)
    with pytest.raises(InputError, match=says) as raised:
        await serve([load_site(write_site(tmp_path))], {"ingest"}, at)
    assert "s3cret" not in str(raised.value)
    assert not caplog.text


async def test_the_embedded_broker_admits_only_its_accounts(tmp_path, monkeypatch):
    monkeypatch.setenv("GAUGEWATCH_MQTT_USERS", 'G0:pa$s"wo:rd\nG1:other')
    async with embedded_broker(tmp_path) as broker:
        async with Broker(broker.host, broker.port, "G0", 'pa$s"wo:rd').client() as gauge:
            await gauge.publish("rain/town/G0", b"{}", qos=1)
        for account in (), ("G0", WRONG):
            with pytest.raises(MqttCodeError):
                async with Broker(broker.host, broker.port, *account).client():
                    pass
