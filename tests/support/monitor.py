"""A real `gaugewatch run`, `replay` or `demo` process, and a small site to give it."""

import json
import os
import subprocess
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.cookiejar import CookieJar, DefaultCookiePolicy
from pathlib import Path

import httpx
from paho.mqtt import publish
from websockets.sync.client import connect

from ingest.mqtt import Broker
from monitor.servers.process import free_port
from tests.support.cli import COMMAND
from tests.support.servers import wait_for

# Shared, since making a client is slow; and with nothing carried from one request to the next.
_HTTP = httpx.Client(
    trust_env=False,
    timeout=30,
    headers={"Connection": "close"},
    cookies=CookieJar(DefaultCookiePolicy(allowed_domains=[])),
)

CURVES = "duration_min,1,2,10\n5,8,10,18\n60,30,40,70\n1440,60,80,150\n"


def write_site(folder, name="town", gauges=9, settings=""):
    """Gauges G0, G1... on a square grid, a kilometre apart, with 0.2 mm buckets."""
    side = int(gauges**0.5 + 0.999)
    rows = [f"G{i},{41 + i // side * 0.009:.4f},{2 + i % side * 0.012:.4f}" for i in range(gauges)]
    (folder / f"{name}.csv").write_text("\n".join(["id,lat,lon", *rows]) + "\n")
    (folder / "idf.csv").write_text(CURVES)
    path = folder / f"{name}.toml"
    head = f'name = "{name}"\ntimezone = "UTC"\ngauges = "{name}.csv"\n'
    path.write_text(f'{head}bucket_mm = 0.2\nidf = "idf.csv"\n{settings}\n')
    return path


def send(mqtt_url, topic, *payloads, retain=False, **options):
    """Publish at QoS 1, and wait until the broker has it."""
    broker = Broker.from_url(mqtt_url)
    texts = [p if isinstance(p, bytes | str) else json.dumps(p) for p in payloads]
    messages = [(topic, text, 1, retain) for text in texts]
    publish.multiple(messages, broker.host, broker.port, **options)


@dataclass
class Monitor:
    process: subprocess.Popen
    port: int
    log: Path

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def get(self, path, **options):
        return _HTTP.get(self.url + path, **options)

    def post(self, path, **options):
        return _HTTP.post(self.url + path, **options)

    def is_healthy(self):
        assert self.process.poll() is None, self.log.read_text()
        with suppress(httpx.TransportError):
            return self.get("/healthz").status_code == 200
        return False

    def websocket(self, query="", **options):
        return connect(f"ws://127.0.0.1:{self.port}/ws?{query}", proxy=None, **options)


def next_event(link, kind, timeout_s=60, **fields):
    deadline_s = time.monotonic() + timeout_s
    while True:
        event = json.loads(link.recv(deadline_s - time.monotonic()))
        if event["type"] == kind and fields.items() <= event.items():
            return event


@contextmanager
def monitor(folder, *args, port=None, env=None, wait=True):
    """Run `gaugewatch ARGS --port N` in a folder until it is healthy; stop it afterwards."""
    port = port or free_port()
    log = folder / f"monitor-{port}.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [*COMMAND, *map(str, args), "--port", str(port)],
            cwd=folder,
            env=os.environ | (env or {}),
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    running = Monitor(process, port, log)
    try:
        if wait:
            wait_for(running.is_healthy)
        yield running
    finally:
        process.terminate()
        try:
            process.wait(30)
        finally:
            process.kill()
    assert "Traceback" not in log.read_text(), log.read_text()
