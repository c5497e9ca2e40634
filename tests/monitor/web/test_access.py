import httpx
import pytest
from websockets.exceptions import InvalidStatus

from monitor.servers.process import free_port
from tests.support.cli import gaugewatch
from tests.support.monitor import monitor, next_event, send, write_site

VIEWER, OPERATOR = "viewer-token-0123456789", "operator-token-0123456789"
ALARMS = "/api/networks/town/alarms"


def bearer(token, **headers):
    return {"Authorization": f"Bearer {token}", **headers}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder, mqtt_port = tmp_path_factory.mktemp("guarded"), free_port()
    tokens = folder / "tokens"
    tokens.write_text(f"wall:viewer:{VIEWER}\nnight shift:operator:{OPERATOR}\n")
    command = "run", write_site(folder), "--mqtt-port", mqtt_port
    with monitor(folder, *command, env={"GAUGEWATCH_TOKENS_FILE": str(tokens)}) as running:
        running.mqtt_url = f"mqtt://127.0.0.1:{mqtt_port}"
        yield running
    assert "0123456789" not in running.log.read_text()


def test_every_route_but_health_and_the_page_needs_a_token(guarded):
    spec = guarded.get("/openapi.json", headers=bearer(VIEWER)).json()
    paths = [path for path, methods in spec["paths"].items() if "get" in methods]
    assert len(paths) > 10
    for path in set(paths) - {"/healthz"}:
        url = path.replace("{network}", "town").replace("{", "").replace("}", "")
        for headers in ({}, bearer("wrong-token-0123456789")):
            assert guarded.get(url, headers=headers).status_code == 401, path
    with pytest.raises(InvalidStatus), guarded.websocket():
        pass


def test_only_an_operator_acts_and_the_log_takes_the_name_from_the_token(guarded):
    with guarded.websocket(additional_headers=bearer(VIEWER)) as link:
        now = next_event(link, "snapshot")["time"]
        send(guarded.mqtt_url, "rain/town/G0", {"time": now, "tips": 60})
        alarm = next_event(link, "alarm")
    action = {"alarm_id": alarm["alarm_id"], "action": "acknowledge", "by": "someone else"}
    assert guarded.post(ALARMS, json=action, headers=bearer(VIEWER)).status_code == 403
    assert guarded.post(ALARMS, json=action, headers=bearer(OPERATOR)).json()["by"] == "night shift"


def test_a_foreign_origin_is_refused_even_with_a_token(guarded):
    foreign = bearer(OPERATOR, Origin="https://elsewhere.example")
    action = {"alarm_id": "none", "action": "acknowledge"}
    assert guarded.post(ALARMS, json=action, headers=foreign).status_code == 403
    own = bearer(OPERATOR, Origin=guarded.url)
    assert guarded.post(ALARMS, json=action, headers=own).status_code == 409
    with pytest.raises(InvalidStatus), guarded.websocket(additional_headers=foreign):
        pass


def test_signing_in_keeps_the_token_from_scripts_and_other_sites(guarded):
    with httpx.Client(base_url=guarded.url, trust_env=False) as browser:
        assert browser.post("/api/session", json={"token": "wrong"}).status_code == 401
        assert VIEWER not in browser.post("/api/session", json={"tokn": VIEWER}).text
        cookie = browser.post("/api/session", json={"token": VIEWER}).headers["set-cookie"]
        assert "HttpOnly" in cookie and "SameSite=strict" in cookie
        assert browser.get("/api/session").json() == {"name": "wall", "role": "viewer"}
        browser.delete("/api/session")
        assert browser.get("/api/session").status_code == 401


@pytest.mark.parametrize(
    ("flags", "variables", "cause"),
    [
        (["--host", "0.0.0.0"], {}, "without tokens"),
        (["--mqtt-host", "0.0.0.0"], {}, "without passwords"),
        ([], {"GAUGEWATCH_TOKENS": "wall:viewer:short-secret"}, "16 characters"),
    ],
)
def test_an_unguarded_start_is_refused(tmp_path, monkeypatch, flags, variables, cause):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    ports = "--port", 0, "--mqtt-port", 0
    done = gaugewatch("run", write_site(tmp_path), *ports, *flags, cwd=tmp_path, check=False)
    assert done.returncode == 1 and cause in done.stderr and "short-secret" not in done.stderr
