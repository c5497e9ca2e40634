import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
from paho.mqtt import MQTTException

from monitor.cli.live import Role
from tests.support.compose import Compose
from tests.support.load import filed_events
from tests.support.monitor import send, write_site
from tests.support.needs import ROOT
from tests.support.processes import ask
from tests.support.servers import wait_for


@pytest.fixture
def site_dir(tmp_path):
    (tmp_path / "site").mkdir()
    return str(write_site(tmp_path / "site").rename(tmp_path / "site/site.toml").parent)


def api(compose, path, signed_in=True):
    token = compose.secret("tokens").split(":")[2]
    headers = {"Authorization": f"Bearer {token}"} if signed_in else {}
    url = f"http://127.0.0.1:{compose.ports['web']}/api/networks/town/{path}"
    return httpx.get(url, headers=headers, trust_env=False, timeout=30)


def test_the_default_services_turn_a_gauges_rain_into_an_alert_and_a_file(tmp_path, site_dir):
    compose = Compose(tmp_path, SITE_DIR=site_dir)
    with (tmp_path / "secrets/mqtt_users").open("a") as users:
        users.write("G1:its-own-password\n")
    names = [name for name, service in compose.services.items() if "profiles" not in service]
    assert set(names) == {*Role, "broker", "redis"}
    gauges_url = f"mqtt://127.0.0.1:{compose.ports['gauges']}"
    as_g1 = {"auth": {"username": "G1", "password": "its-own-password"}}

    with ExitStack() as stack:
        parts = {name: stack.enter_context(compose.process(name)) for name in reversed(names)}
        wait_for(lambda: "watching" in parts["web"].log.read_text())
        healthz = f"http://127.0.0.1:{compose.ports['web']}/healthz"
        with httpx.Client(trust_env=False, timeout=30) as client:
            wait_for(lambda: client.get(healthz).is_success)
        wait_for(lambda: compose.is_healthy("web"))
        rain = {"time": time.time(), "mm": 9, "interval_s": 60}
        with pytest.raises(MQTTException):
            send(gauges_url, "rain/town/G3", rain)
        send(gauges_url, "rain/town/G2", rain, **as_g1)
        send(gauges_url, "rain/town/G1", rain, **as_g1, client_id="gaugewatch-town")

        alerts = wait_for(lambda: api(compose, "alerts").json())
        assert [alert["gauge"] for alert in alerts] == ["G1"]
        assert api(compose, "alerts", signed_in=False).status_code == 401
        assert ask(compose.ports["redis"], "PING") is None
        wait_for(lambda: alerts[0] in filed_events(tmp_path / "archive/archive/town"))
        assert "connection was lost" not in parts["ingest"].log.read_text()
        for role in Role:
            parts[role].popen.terminate()
        assert [parts[role].popen.wait(30) for role in Role] == [0] * len(Role)

    logs = "".join(part.log.read_text() for part in parts.values())
    assert "Traceback" not in logs
    for name in "tokens", "mqtt_password", "redis_password":
        assert compose.secret(name)[-48:] not in logs


def test_the_cluster_profile_forms_a_cluster_once_and_the_roles_use_it(tmp_path, site_dir):
    compose = Compose(tmp_path, SITE_DIR=site_dir, REDIS_URL="redis://cluster:6379")
    names = [name for name, service in compose.services.items() if "profiles" in service]
    signed_in = {"password": compose.secret("redis_password")}

    def replicas_in_step():
        infos = [ask(compose.ports[name], "INFO", **signed_in) for name in names[:-1]]
        return sum(info.get("master_link_status") == "up" for info in infos)

    with ExitStack() as stack:
        *_, former = [stack.enter_context(compose.process(name)) for name in names]
        assert former.popen.wait(60) == 0
        former.start()
        assert former.popen.wait(60) == 0
        wait_for(lambda: replicas_in_step() == 3)
        stack.enter_context(compose.process("aggregator"))
        state = "gaugewatch:{town}:state"
        wait_for(
            lambda: any(ask(compose.ports[n], "EXISTS", state, **signed_in) for n in names[:-1])
        )


def test_secrets_are_private_and_never_made_twice(tmp_path):
    compose = Compose(tmp_path)
    before = compose.secret("redis_password")
    subprocess.run(["sh", "deploy/make-secrets.sh"], cwd=tmp_path, check=True)
    assert compose.secret("redis_password") == before != compose.secret("mqtt_password")
    assert (tmp_path / "secrets").stat().st_mode & 0o077 == 0
    assert (tmp_path / compose.services["notifier"]["env_file"]).exists()
    assert Path(compose.localised("web", "/site/site.toml")).exists()


def test_ports_are_published_on_loopback_and_nothing_runs_as_root(tmp_path):
    services = Compose(tmp_path).services.values()
    published = [port for service in services for port in service.get("ports", ())]
    assert sorted(published) == ["127.0.0.1:1883:1883", "127.0.0.1:8000:8000"]
    assert {service["user"] for service in services if "image" in service} == {"mosquitto", "redis"}
    assert "\nUSER 10001\n" in (ROOT / "Dockerfile").read_text()
