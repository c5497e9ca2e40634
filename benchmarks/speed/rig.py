"""A site, real servers, and the monitor on them."""

import json
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from redis import Redis

from monitor.engine.events import Event
from monitor.servers.process import free_port
from monitor.store.keys import Keys
from tests.support import processes
from tests.support.cli import COMMAND
from tests.support.processes import Process

NETWORK = "city"
KEYS = Keys(NETWORK)
GAUGES = 1000
BUCKET_UM = 100

_DEGREES_APART = 0.018
_PATIENCE_S = 300
_WITH_CLOCK_SET_BACK = """
import time
real_ns = time.time_ns
time.time_ns = lambda: real_ns() - {} * 1_000_000
from monitor.cli.main import main
main()
"""


def write_site(folder: Path, gauges: int = GAUGES, idf: str = "barcelona") -> Path:
    """Gauges G0, G1... at random, about 2 km apart as Barcelona's are."""
    places = np.random.default_rng(0).uniform(0, _DEGREES_APART * gauges**0.5, (gauges, 2))
    rows = [f"G{i},{41 + north:.5f},{2 + east:.5f}\n" for i, (north, east) in enumerate(places)]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "gauges.csv").write_text("".join(["id,lat,lon\n", *rows]))
    settings = {"name": NETWORK, "timezone": "UTC", "gauges": "gauges.csv", "idf": idf}
    lines = [f'{name} = "{value}"\n' for name, value in settings.items()]
    (folder / "site.toml").write_text("".join([*lines, f"bucket_mm = {BUCKET_UM / 1000}\n"]))
    return folder / "site.toml"


@dataclass(frozen=True)
class Servers:
    folder: Path
    redis: Process
    broker: Process
    client: Redis

    @property
    def redis_url(self) -> str:
        return f"redis://127.0.0.1:{self.redis.port}"

    @contextmanager
    def monitor(self, site: Path, *, set_back_ms: int = 0) -> Iterator[Process]:
        """`gaugewatch run` with every role, once it is healthy. Its port is the page's."""
        command = COMMAND
        if set_back_ms:
            command = [sys.executable, "-c", _WITH_CLOCK_SET_BACK.format(set_back_ms)]
        port = free_port()
        urls = ["--mqtt", f"mqtt://127.0.0.1:{self.broker.port}", "--redis", self.redis_url]
        with Process(self.folder, "run", [*command, "run", site, *urls, "--port", port], port) as p:
            until(lambda: get(port, "/healthz"), p)
            # The kinematics process is still importing.
            until(lambda: is_idle(p), p)
            yield p
            assert "Traceback" not in p.log.read_text(), p.log.read_text()

    def counts(self) -> Counter[str]:
        stored = self.client.hgetall(KEYS.counts)
        return Counter({name.decode(): int(count) for name, count in stored.items()})

    def has_judged(self, readings: int) -> bool:
        """Whether so many readings are in the committed windows. None may be kept out."""
        counts = self.counts()
        assert not any(name.startswith(("uncounted", "rejected")) for name in counts), counts
        assert counts["wet"] <= readings, counts
        return counts["wet"] == readings

    def has_filed_all(self) -> bool:
        """Whether the archiver has taken every reading. A tick is an object, a reading a list."""
        entries = self.client.xrange(KEYS.inputs, count=1)
        return not any(b",[" in fields[b"items"] for _, fields in entries)

    def events(self, kind: str) -> list[Event]:
        return [json.loads(fields[b"json"]) for _, fields in self.client.xrange(KEYS.history(kind))]

    def size_b(self, key: str) -> int:
        return self.client.memory_usage(key, samples=0) or 0


@contextmanager
def servers(folder: Path) -> Iterator[Servers]:
    with (
        processes.redis_server(folder / "redis") as redis,
        processes.mosquitto_server(folder / "broker") as broker,
        Redis("127.0.0.1", redis.port, socket_timeout=60) as client,
    ):
        yield Servers(folder, redis, broker, client)


def until(condition: Callable[[], Any], process: Process, every_s: float = 0.02) -> None:
    deadline_s = time.monotonic() + _PATIENCE_S
    while not condition():
        process.assert_alive()
        assert time.monotonic() < deadline_s, f"timed out\n{process.log.read_text()}"
        time.sleep(every_s)


def get(port: int, path: str) -> str:
    """The answer if it is a 200, and else nothing."""
    with suppress(OSError), closing(HTTPConnection("127.0.0.1", port, timeout=60)) as link:
        link.request("GET", path)
        answer = link.getresponse()
        return answer.read().decode() if answer.status == 200 else ""
    return ""


def is_idle(process: Process) -> bool:
    before_s = cpu_s(process) + children_cpu_s(process)
    time.sleep(0.3)
    return cpu_s(process) + children_cpu_s(process) - before_s < 0.02


def cpu_s(process: Process) -> float:
    return sum(psutil.Process(process.popen.pid).cpu_times()[:2])


def children_cpu_s(process: Process) -> float:
    return sum(sum(child.cpu_times()[:2]) for child in process.children())


def resident_mb(process: Process) -> float:
    return psutil.Process(process.popen.pid).memory_info().rss / 1e6


def kinematics_mb(monitor: Process) -> float:
    return max((child.memory_info().rss for child in monitor.children()), default=0) / 1e6
