"""The live monitor as a process, with real servers."""

import re
import secrets
import socket
import subprocess
import time

import pytest
from prometheus_client.parser import text_string_to_metric_families

from monitor.servers.process import free_port
from tests.support.cli import gaugewatch
from tests.support.monitor import monitor, next_event, send, write_site
from tests.support.needs import ROOT, program
from tests.support.servers import is_listening, wait_for


def metric(running, name, **labels):
    families = text_string_to_metric_families(running.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples if sample.name == name]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


def test_the_readmes_tip_raises_an_alert_on_a_websocket_and_the_servers_stop_on_exit(tmp_path):
    program("mosquitto_pub")
    [example] = re.findall(r"^mosquitto_pub .*$", (ROOT / "README.md").read_text(), re.MULTILINE)
    mqtt_port = free_port()
    command = "run", ROOT / "examples/barcelona.toml", "--mqtt-port", mqtt_port
    with monitor(tmp_path, *command) as running, running.websocket("network=barcelona") as link:
        next_event(link, "snapshot")
        subprocess.run(f"{example} -h 127.0.0.1 -p {mqtt_port}", shell=True, check=True)
        alert = next_event(link, "alert")
        assert (alert["gauge"], alert["depth_mm"], alert["return_period_years"]) == ("MONT", 20, 10)
        assert metric(running, "gaugewatch_alert_latency_seconds_count") == 1
    assert running.process.returncode == 0
    assert not is_listening(mqtt_port)


def test_bad_messages_are_kept_with_their_reasons_and_stop_nothing(tmp_path, redis_url, broker_url):
    name = f"town{secrets.token_hex(3)}"
    api, topic, now = f"/api/networks/{name}", f"rain/{name}/G0", int(time.time())
    send(broker_url, f"rain/{name}/G1", {"time": now, "tips": 5}, retain=True)
    site = write_site(tmp_path, name, settings="heartbeat_s = 600")
    with monitor(tmp_path, "run", site, "--redis", redis_url, "--mqtt", broker_url) as running:
        send(broker_url, f"rain/{name}/nobody", {"time": now})
        bad = [b"\xff{", {"time": now + 9 * 3600}, {"time": 0}, {"time": now, "mm": -1}]
        tip = {"time": now - 5, "tips": 3}
        send(broker_url, topic, *bad, tip, tip, tip | {"tips": 4}, {"time": now})

        def gauges():
            return {gauge["id"]: gauge for gauge in running.get(f"{api}/gauges").json()}

        wait_for(lambda: gauges()["G0"]["depth_mm"]["60"] == 0.8)
        letters = running.get(f"{api}/dead-letters").json()
        assert len(letters) == metric(running, "gaugewatch_rejected_total") == 6
        assert all(letter["reason"] for letter in letters)
        assert metric(running, "gaugewatch_rejected_total", reason="conflict") == 1
        assert metric(running, "gaugewatch_wet_total") == 2
        # The retained message was neither rain nor a sign of life.
        assert (gauges()["G1"]["status"], gauges()["G1"]["depth_mm"]["60"]) == ("unknown", None)

        send(broker_url, topic, *["junk"] * 1100)
        wait_for(lambda: metric(running, "gaugewatch_rejected_total") >= 1106)
        assert len(running.get(f"{api}/dead-letters?limit=1000").json()) == 1000
        assert running.get("/api/networks/elsewhere/gauges").status_code == 404
        assert running.get(f"{api}/gauges", headers={"Host": "evil.example"}).status_code == 403


def test_windows_alarms_and_the_audit_log_survive_a_restart(tmp_path):
    mqtt_port, api = free_port(), "/api/networks/town"
    mqtt_url, now = f"mqtt://127.0.0.1:{mqtt_port}", int(time.time())
    command = "run", write_site(tmp_path), "--mqtt-port", mqtt_port
    with monitor(tmp_path, *command) as running, running.websocket("after=0") as link:
        send(mqtt_url, "rain/town/G0", {"time": now, "tips": 45})
        alarm_id = next_event(link, "alarm")["alarm_id"]
        action = {
            "alarm_id": alarm_id,
            "action": "acknowledge",
            "by": "duty",
            "note": "<b>gate</b>",
        }
        last = running.post(f"{api}/alarms", json=action).json()

    with monitor(tmp_path, *command) as running, running.websocket(f"after={last['id']}") as link:
        [alarm] = next_event(link, "snapshot")["alarms"]
        assert (alarm["state"], alarm["by"]) == ("acknowledged", "duty")
        assert running.get(f"{api}/audit").json()[0] == last
        send(mqtt_url, "rain/town/G0", {"time": now, "tips": 45}, {"time": now + 1, "tips": 5})
        alert = next_event(link, "alert")
        assert (alert["state"], alert["depth_mm"]) == ("escalated", 10)
        assert [a["state"] for a in running.get(f"{api}/alerts").json()] == ["escalated", "raised"]


@pytest.mark.parametrize("flag", ["--port", "--mqtt-port"])
def test_a_port_in_use_says_so(tmp_path, flag):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ports = {"--port": 0, "--mqtt-port": 0, flag: taken.getsockname()[1]}
        flags = [word for pair in ports.items() for word in pair]
        done = gaugewatch("run", write_site(tmp_path), *flags, cwd=tmp_path, check=False)
    assert done.returncode == 1
    assert done.stderr.splitlines() == [
        f"gaugewatch: port {ports[flag]} is already in use: choose another with {flag}"
    ]
