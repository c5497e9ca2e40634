"""Kill and stall the monitor's parts at random while it rains, then count what came through."""

import random
import re
import signal
import time
from collections import Counter
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice

import httpx
import psutil

from ingest.archives import open_archive
from ingest.errors import InputError
from monitor.engine.offline import analyze
from monitor.servers.process import free_port
from monitor.site.load import load_site
from tests.support import load, processes
from tests.support.proxy import Proxy
from tests.support.servers import wait_for

NETWORK, GAUGES, READINGS_PER_S = "town", 25, 100
_PATIENCE_S = 60
_HTTP = httpx.Client(trust_env=False, timeout=10, headers={"Connection": "close"})


class Rig:
    """A running monitor, and by name the ways to hurt it. Each gives back how to mend it."""

    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        [self.site_file] = load.write_sites(folder, [NETWORK], GAUGES)
        self.parts, self.faults = {}, {}
        self.publisher = None

    def get(self, path):
        for part in self.parts.values():
            part.assert_alive()
        with suppress(httpx.TransportError):
            reply = _HTTP.get(f"http://127.0.0.1:{self.port}{path}")
            return reply if reply.status_code == 200 else None
        return None

    def counted(self):
        time.sleep(0.1)
        reply = self.get("/metrics")
        return (
            float(re.search(r"^gaugewatch_wet_total.* (.+)", reply.text, re.M)[1]) if reply else 0
        )

    def kill(self, name, **options):
        self.parts[name].kill(**options)
        return self.parts[name].start


class SplitRig(Rig):
    """A process for each role, with Mosquitto and Redis behind proxies."""

    def __init__(self, folder, stack):
        super().__init__(folder)
        redis = stack.enter_context(processes.redis_server(folder / "redis"))
        broker = stack.enter_context(processes.mosquitto_server(folder / "broker"))
        self.parts = {"redis": redis, "broker": broker}
        self.mqtt_port = broker.port
        links = {name: stack.enter_context(Proxy(part.port)) for name, part in self.parts.items()}
        shared = [self.site_file, "--data", "data", "--port", self.port]
        shared += ["--redis", f"redis://127.0.0.1:{links['redis'].port}"]
        shared += ["--mqtt", f"mqtt://127.0.0.1:{links['broker'].port}"]
        for role in "ingest", "aggregator", "kinematics", "archiver", "web":
            part = processes.run(folder, role, *shared, "--role", role)
            self.parts[role] = stack.enter_context(part)
        self.faults = {f"kill {name}": partial(self.kill, name) for name in self.parts}
        self.faults["kill broker"] = self._kill_mosquitto
        self.faults |= {f"stall {name}": partial(_stall, link) for name, link in links.items()}

    def redis_url(self):
        return f"redis://127.0.0.1:{self.parts['redis'].port}"

    def _kill_mosquitto(self):
        """Just after a save, since Mosquitto itself loses what it has queued since the last."""
        broker = self.parts["broker"]
        saved = broker.folder / "mosquitto.db"
        with self.publisher.gate:
            self.publisher.flush()
            # Twice, as one save may have been under way.
            for _ in range(2):
                saved.unlink(missing_ok=True)
                broker.popen.send_signal(signal.SIGUSR1)
                wait_for(saved.exists)
            return self.kill("broker")


class EmbeddedRig(Rig):
    """One `gaugewatch run`, with its own servers."""

    def __init__(self, folder, stack):
        super().__init__(folder)
        self.mqtt_port = free_port()
        ports = ["--port", self.port, "--mqtt-port", self.mqtt_port]
        whole = processes.run(folder, "run", self.site_file, "--data", "data", *ports)
        self.parts = {"run": stack.enter_context(whole)}
        self.faults = {
            "kill run and its servers": partial(self.kill, "run", children_too=True),
            "kill run alone": partial(self.kill, "run"),
            "kill embedded redis": partial(self._kill_child, "valkey"),
            "kill embedded broker": partial(self._kill_child, "nats"),
        }

    def redis_url(self):
        settings = processes.embedded_redis_settings(self.folder / "data")
        return f"redis://:{settings['requirepass']}@127.0.0.1:{settings['port']}"

    def _kill_child(self, name):
        """The monitor must mend this itself. A server that dies as it starts is an error."""
        wait_for(lambda: self.get("/healthz"), _PATIENCE_S)

        def find():
            with suppress(psutil.NoSuchProcess):
                return [child for child in self.parts["run"].children() if name in child.name()]

        wait_for(find)[0].kill()
        return lambda: None


def _stall(link):
    link.stall()
    return link.resume


@dataclass(frozen=True)
class Outcome:
    faults: Counter
    readings: int
    alerts: int
    # Alerts that came at the right level, but with another reading than in a quiet run.
    alerts_shifted: int
    # By what was checked, how many were missing and how many came once too often.
    errors: dict[str, tuple[int, int]]
    tracebacks: list[str]

    @property
    def is_clean(self):
        return not self.tracebacks and set(self.errors.values()) == {(0, 0)}


def run_faults(kind, folder, *, seed, kills, longest_stall_s, on_fault=lambda name: None):
    """Bursts of one to three faults, each begun while the last one's backlog is coming in."""
    dice, done = random.Random(seed), Counter()
    with ExitStack() as stack:
        rig = kind(folder, stack)
        wait_for(lambda: rig.get("/healthz"), _PATIENCE_S)
        listener = stack.enter_context(load.Listener(rig.port, NETWORK))
        rig.publisher = load.Publisher(rig.mqtt_port, [NETWORK], GAUGES, READINGS_PER_S)
        stack.enter_context(rig.publisher)
        # However soon the faults are over, they then fall while alerts are being raised.
        wait_for(lambda: load.alerts_due(list(rig.publisher.sent[NETWORK])), _PATIENCE_S)
        plan = iter(_plan(dice, list(rig.faults), kills))
        while burst := list(islice(plan, dice.randint(1, 3))):
            _until_readings_flow(rig)
            for name in burst:
                time.sleep(dice.uniform(0, 0.5))
                mend = rig.faults[name]()
                time.sleep(dice.uniform(0, longest_stall_s if name.startswith("stall") else 0.5))
                mend()
                done[name] += 1
                on_fault(name)
        _until_readings_flow(rig)
        rig.publisher.finish()
        return _audit(rig, listener, done)


def _plan(dice, names, kills):
    """Every fault comes once before any comes again."""
    while kills > 0:
        for name in dice.sample(names, len(names)):
            kills -= name.startswith("kill")
            yield name


def _until_readings_flow(rig):
    before = wait_for(rig.counted, _PATIENCE_S)
    wait_for(lambda: rig.counted() > before, _PATIENCE_S)


def _audit(rig, listener, faults):
    site, sent = load_site(rig.site_file), rig.publisher.sent[NETWORK]
    folder = rig.folder / "data/archive" / NETWORK
    # What never comes is counted as missing below.
    with suppress(AssertionError):
        wait_for(lambda: rig.counted() >= len(sent), _PATIENCE_S)
    counted, events = load.stored(rig.redis_url(), NETWORK)

    def files():
        time.sleep(0.3)
        with suppress(InputError):
            archive = open_archive(site.network, sorted(folder.glob("*.readings.csv.gz")))
            return [reading for reading in archive if reading.depth_um], load.filed_events(folder)
        return [], []

    def has_all_arrived():
        readings, filed = files()
        return len(readings) >= len(counted) and min(len(filed), len(listener.events)) >= len(
            events
        )

    with suppress(AssertionError):
        wait_for(has_all_arrived, _PATIENCE_S)
    filed_readings, filed_events = files()

    def as_of_now(some):
        return [repr(event) for event in some if event["id"] <= len(events)]

    quiet = list(analyze(site, sent))
    shown = wait_for(lambda: rig.get(f"/api/networks/{NETWORK}/gauges")).json()
    shown_um = {gauge["id"]: round(gauge["depth_mm"]["1440"] * 1000) for gauge in shown}
    motions = [event["time"] for event in events if event["type"] == "motion"]
    errors = {
        "readings in the windows": _compare(sent, counted),
        "readings in the daily files": _compare(sent, filed_readings),
        "micrometres shown by the API": _compare(load.totals_um(sent), shown_um),
        "alerts, against sums": _compare(load.alerts_due(sent), load.alerts_in(events)),
        "alerts, against a quiet run": _compare(load.alerts_in(quiet), load.alerts_in(events)),
        "motion events": _compare(set(motions), motions),
        "events at the websocket": _compare(as_of_now(events), as_of_now(listener.events)),
        "events in the daily files": _compare(as_of_now(events), as_of_now(filed_events)),
    }
    logs = [part.log for part in rig.parts.values()]
    return Outcome(
        faults=faults,
        readings=len(sent),
        alerts=load.alerts_in(events).total(),
        alerts_shifted=_compare(_alert_details(quiet), _alert_details(events))[0],
        errors=errors,
        tracebacks=[str(log) for log in logs if "Traceback" in log.read_text()],
    )


def _alert_details(events):
    return [(e["gauge"], e["time"], e["depth_mm"]) for e in events if e["type"] == "alert"]


def _compare(expected, found):
    expected, found = Counter(expected), Counter(found)
    return (expected - found).total(), (found - expected).total()
