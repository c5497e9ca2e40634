"""The load of `throughput`, through a Node-RED 4 flow with the same windows and thresholds.

The flow is MQTT in, one function node (windows.js), MQTT out. It keeps nothing on disk, and does
not look for repeats, late readings or broken gauges.
"""

import json
import os
import shutil
import subprocess
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from paho.mqtt.client import CallbackAPIVersion, Client

from benchmarks.speed import rig, throughput
from benchmarks.speed.figures import Figure, LackingError
from monitor.engine.events import Event
from monitor.servers.process import free_port
from monitor.site.load import load_site
from monitor.site.model import Site
from tests.support.processes import Process

VERSION = "4.1.18"
_ALERT_TOPIC = "alerts"
_COMPARED = ("gauge", "time", "state", "return_period_years", "duration_min", "depth_mm")


def measure(_: Path) -> list[Figure]:
    theirs = throughput.median_of(partial(_through_flow, _installed()))
    ours = throughput.through_gaugewatch()
    expected, found = _tally(ours.alerts), _tally(theirs.alerts)
    differing = ((expected - found) + (found - expected)).total()
    return [
        Figure(f"Node-RED {VERSION}, in memory only", theirs.per_s, "readings/s"),
        Figure("  processor time", theirs.consumer_us, "µs/reading"),
        Figure(f"  of {len(ours.alerts):,} alerts, those that differ", differing, "", at_most=0),
        Figure("gaugewatch over Node-RED", ours.per_s / theirs.per_s, "×", at_least=1),
    ]


def _through_flow(program: Path, folder: Path) -> throughput.Run:
    with rig.servers(folder) as servers, _listening(servers.broker.port) as alerts:
        site = load_site(rig.write_site(folder))
        command = ["node", program, "--settings", _configure(folder, site, servers.broker.port)]
        with Process(folder, "node-red", [*command, "--no-telemetry"]) as flow:
            rig.until(lambda: "Connected to broker" in flow.log.read_text(), flow)
            rig.until(lambda: rig.is_idle(flow), flow)
            # The last reading of the load raises the only alert of its gauge.
            run = throughput.flood(
                servers, flow, throughput.load(), lambda: alerts and alerts[-1]["gauge"] == "G0"
            )
    return replace(run, alerts=alerts)


def _tally(alerts: Sequence[Event]) -> Counter[tuple[object, ...]]:
    return Counter(tuple(alert[name] for name in _COMPARED) for alert in alerts)


def _installed() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = cache / "gaugewatch" / f"node-red-{VERSION}"
    program = folder / "node_modules/node-red/red.js"
    if not (shutil.which("node") and shutil.which("npm")):
        raise LackingError("Node.js and npm")
    if not program.exists():
        folder.mkdir(parents=True, exist_ok=True)
        options = ["--no-audit", "--no-fund", "--no-package-lock", "--ignore-scripts", "--silent"]
        install = ["npm", "install", "--prefix", folder, *options, f"node-red@{VERSION}"]
        if subprocess.run(install).returncode:
            raise LackingError("Node-RED, which npm could not install")
    return program


def _configure(folder: Path, site: Site, mqtt_port: int) -> Path:
    """Write the flow and the settings: no editor, no HTTP routes, and nothing sent home."""
    broker = {"id": "broker", "type": "mqtt-broker", "broker": "127.0.0.1", "port": mqtt_port}
    broker |= {"clientid": "node-red", "cleansession": False, "protocolVersion": 4}
    on_tab = {"z": "tab", "broker": "broker", "qos": "1"}
    source = {"id": "tips", "type": "mqtt in", "topic": "rain/+/+", "datatype": "json"}
    windows = {"id": "windows", "type": "function", "z": "tab", "outputs": 1, "wires": [["out"]]}
    windows["initialize"] = 'context.set("gauges", new Map());'
    windows["func"] = Path(__file__).with_name("windows.js").read_text()
    sink = {"id": "out", "type": "mqtt out", "topic": _ALERT_TOPIC, "wires": []}
    nodes = [source | on_tab | {"wires": [["windows"]]}, windows, sink | on_tab]
    (folder / "flows.json").write_text(json.dumps([{"id": "tab", "type": "tab"}, broker, *nodes]))

    rules = {
        "bucketUm": rig.BUCKET_UM,
        "windowsMin": site.windows_min,
        "periodsYears": site.curves.periods_years,
        "thresholdsUm": site.curves.thresholds_um,
    }
    settings = {
        "userDir": str(folder),
        "flowFile": "flows.json",
        "uiHost": "127.0.0.1",
        "uiPort": free_port(),
        "httpAdminRoot": False,
        "httpNodeRoot": False,
        "credentialSecret": False,
        "telemetry": {"enabled": False, "updateNotification": False},
        "externalModules": {"autoInstall": False},
        "functionGlobalContext": {"site": rules},
    }
    (folder / "settings.js").write_text(f"module.exports = {json.dumps(settings)};\n")
    return folder / "settings.js"


@contextmanager
def _listening(mqtt_port: int) -> Iterator[list[Event]]:
    alerts: list[Event] = []
    client = Client(CallbackAPIVersion.VERSION2)
    client.on_message = lambda _, __, message: alerts.append(json.loads(message.payload))
    client.connect("127.0.0.1", mqtt_port)
    client.subscribe(_ALERT_TOPIC, qos=1)
    client.loop_start()
    try:
        yield alerts
    finally:
        client.disconnect()
        client.loop_stop()
