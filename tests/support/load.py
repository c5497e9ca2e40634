"""Numbered readings of simulated rain, a client that watches them, and the count afterwards."""

import asyncio
import gzip
import json
import threading
import time
from collections import Counter
from contextlib import suppress

from paho.mqtt.client import CallbackAPIVersion, Client
from websockets.exceptions import WebSocketException
from websockets.sync.client import connect

from ingest.clock import wall_ms
from ingest.payloads.native import encode
from ingest.readings import Reading
from monitor.store import inputs
from monitor.store.connection import connect as connect_to_redis
from monitor.store.keys import Keys
from tests.support.monitor import write_site
from tests.support.servers import wait_for

# Each gauge reaches a new level with every millimetre, so that alerts come all through a run.
_LEVELS = range(1, 301)


def write_sites(folder, names, gauges):
    paths = [write_site(folder, name, gauges) for name in names]
    levels = ",".join(map(str, _LEVELS))
    (folder / "idf.csv").write_text(f"duration_min,{levels}\n1440,{levels}\n")
    return paths


class Publisher:
    """Publishes steadily at QoS 1 and, like a good gauge, repeats what was not acknowledged."""

    def __init__(self, port, networks, gauges, per_second):
        self.sent = {network: [] for network in networks}
        self.count = self.acknowledged = 0
        # Nothing new is published while someone else holds this.
        self.gate = threading.Lock()
        self._gauges, self._per_second = gauges, per_second
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._publish, daemon=True)
        self._client = Client(CallbackAPIVersion.VERSION2)
        self._client.reconnect_delay_set(0.1, 0.1)
        self._client.on_publish = self._on_acknowledged
        self._client.connect_async("127.0.0.1", port, keepalive=10)

    def __enter__(self):
        self._client.loop_start()
        wait_for(self._client.is_connected)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._client.disconnect()
        self._client.loop_stop()

    def flush(self):
        wait_for(lambda: self.acknowledged >= self.count)

    def finish(self):
        self._stopping.set()
        self._thread.join()
        self.flush()

    def _on_acknowledged(self, *_):
        self.acknowledged += 1

    def _publish(self):
        start_ms, networks = wall_ms(), list(self.sent)
        while not self._stopping.is_set():
            time_ms = start_ms + self.count * 1000 // self._per_second
            time.sleep(max(time_ms - wall_ms(), 0) / 1000)
            number, turn = divmod(self.count, len(networks))
            gauge = number % self._gauges
            # Some 0.1 mm a second at each gauge: heavy, possible, and never a bucket's worth.
            share = self._gauges * len(networks) / self._per_second
            depth_um = min(round((70 + gauge * 7 % 60) * share) or 1, 199)
            reading = Reading(f"G{gauge}", time_ms, depth_um, seq=number)
            with self.gate:
                self.sent[networks[turn]].append(reading)
                self.count += 1
                self._client.publish(f"rain/{networks[turn]}/G{gauge}", encode(reading), qos=1)


class Listener:
    """A websocket client that resumes with `after` whenever its link drops."""

    def __init__(self, port, network):
        self.events = []
        self._url = f"ws://127.0.0.1:{port}/ws?network={network}"
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._thread.join()

    def _listen(self):
        while not self._stopping.wait(0.1):
            url = f"{self._url}&after={self.events[-1]['id'] if self.events else 0}"
            with suppress(OSError, WebSocketException), connect(url, proxy=None) as link:
                while not self._stopping.is_set():
                    with suppress(TimeoutError):
                        if (event := json.loads(link.recv(0.2)))["type"] != "snapshot":
                            self.events.append(event)


def stored(redis_url, network):
    """The readings that are in a network's windows, and its events."""

    async def read():
        async with connect_to_redis(redis_url) as redis:
            keys = Keys(network)
            return await redis.xrange(keys.rain), await redis.xrange(keys.events)

    rain, events = asyncio.run(read())
    readings = [reading for _, fields in rain for reading in inputs.unpack(fields[b"items"])]
    return readings, [json.loads(fields[b"json"]) for _, fields in events]


def filed_events(folder):
    """None of them while the archiver is half way through a write."""
    with suppress(EOFError, FileNotFoundError):
        texts = [gzip.decompress(path.read_bytes()) for path in folder.glob("*.events.jsonl.gz")]
        return sorted(map(json.loads, b"".join(texts).splitlines()), key=lambda event: event["id"])
    return []


def totals_um(readings):
    totals = Counter()
    for reading in readings:
        totals[reading.gauge] += reading.depth_um
    return totals


def alerts_due(readings):
    """Worked out without the engine: each gauge reaches each of its levels once."""
    return Counter(
        (gauge, "raised" if level == 1 else "escalated", level)
        for gauge, total_um in totals_um(readings).items()
        for level in _LEVELS[: total_um // 1000]
    )


def alerts_in(events):
    alerts = [event for event in events if event["type"] == "alert"]
    return Counter((a["gauge"], a["state"], a["return_period_years"]) for a in alerts)
