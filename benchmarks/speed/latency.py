"""From publishing the tip that crosses a threshold to its alert at each of 100 websocket clients.

A storm has been crossing the network for two hours, and every gauge reports each second. The
driest gauges had rain yesterday that leaves them one tip short of their 24-hour level, and tip in
turn. The monitor's clock is set back so that a 5-minute step falls in the run.
"""

import asyncio
import json
import socket
import time
from collections import Counter
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import uvloop
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed
from websockets.frames import Opcode
from websockets.protocol import Protocol, Side

from benchmarks.speed import rain, rig
from benchmarks.speed.figures import Figure
from benchmarks.speed.publisher import Publisher, packets
from ingest.clock import wall_ms
from ingest.readings import UM_PER_MM, Reading
from ingest.times import HOUR_MS, SECOND_MS, floor_to, iso_utc
from monitor.engine.jobs import STEP_HISTORY_MS, STEP_MS
from monitor.site.load import load_site
from monitor.site.model import Site

_CLIENTS = 100
_SECONDS = 30
_CROSSINGS = 450
# Time for the monitor to start and take in the storm so far.
_PREPARED_IN_MS = 15 * SECOND_MS
# The clients answer no pings, which the monitor bears for 40 s.
_CONNECTED_IN_S, _DRAINED_IN_S = 4, 2

Heard = list[tuple[float, bytes]]


@dataclass(frozen=True)
class _Script:
    before: list[Reading]
    # One a millisecond.
    during: list[Reading]
    # By the gauge and the time that its alert will carry, where a crossing tip is in `during`.
    crossings: dict[tuple[str, str], int]


def measure(folder: Path) -> list[Figure]:
    site_file = rig.write_site(folder)
    # The step comes 10 s after this.
    start_ms = floor_to(wall_ms(), STEP_MS)
    script = _write_script(load_site(site_file), start_ms)
    return [
        *_run(folder / "plain", site_file, script, start_ms, stalled=False),
        *_run(folder / "stalled", site_file, script, start_ms, stalled=True),
    ]


def _write_script(site: Site, start_ms: int) -> _Script:
    network = site.network
    storm, tips = rain.storm(network, start_ms - STEP_HISTORY_MS)
    before = [tip for tip in tips if tip.time_ms < start_ms - SECOND_MS]
    counts = Counter(tip.gauge for tip in before)
    driest = sorted(network.ids, key=counts.__getitem__)[:_CROSSINGS]
    for gauge in driest:
        depth_um = site.curves.thresholds_um[1440][0] - (counts[gauge] + 1) * rig.BUCKET_UM
        before.insert(0, Reading(gauge, start_ms - 3 * HOUR_MS, depth_um, 20 * HOUR_MS))

    rates_mm_h = storm.rate_mm_h(network.xy_m, np.array([STEP_HISTORY_MS / SECOND_MS]))[:, 0]
    each_second_um = dict(zip(network.ids, np.ceil(rates_mm_h * UM_PER_MM / 3600), strict=True))
    each_second_um |= dict.fromkeys(driest, 0)
    during = [
        Reading(gauge, start_ms + elapsed_ms, int(each_second_um[gauge]), SECOND_MS)
        for elapsed_ms, gauge in enumerate(network.ids * _SECONDS)
    ]
    crossings = {}
    moments_ms = np.random.default_rng(0).choice(len(during), _CROSSINGS, replace=False).tolist()
    for gauge, elapsed_ms in zip(driest, moments_ms, strict=True):
        during[elapsed_ms] = Reading(gauge, start_ms + elapsed_ms, rig.BUCKET_UM)
        crossings[gauge, iso_utc(start_ms + elapsed_ms)] = elapsed_ms
    return _Script(before, during, crossings)


def _run(
    folder: Path, site_file: Path, script: _Script, start_ms: int, *, stalled: bool
) -> list[Figure]:
    before, during = packets(script.before), packets(script.during)
    wet = len(before) + sum(bool(reading.depth_um) for reading in script.during)
    start_s = time.monotonic() + _PREPARED_IN_MS / SECOND_MS
    set_back_ms = wall_ms() + _PREPARED_IN_MS - start_ms
    with ExitStack() as stack:
        servers = stack.enter_context(rig.servers(folder))
        monitor = stack.enter_context(servers.monitor(site_file, set_back_ms=set_back_ms))
        publisher = stack.enter_context(Publisher(servers.broker.port))
        publisher.flood(before)
        rig.until(lambda: servers.has_judged(len(before)), monitor)
        before_s = rig.children_cpu_s(monitor)
        sent_s, heard = uvloop.run(_play(monitor.port, publisher, during, start_s, stalled))
        rig.until(lambda: servers.has_judged(wet), monitor)
        assert servers.counts()["readings"] == len(before) + len(during)
        step_s = rig.children_cpu_s(monitor) - before_s
        sizes_mb = rig.resident_mb(monitor), rig.kinematics_mb(monitor)

    kinds = Counter(json.loads(text)["type"] for _, text in heard[0])
    assert kinds["motion"] == kinds["nowcast"] == 1, f"no step fell in the run: {kinds}"
    delays_ms = np.array([_delays_ms(script, sent_s, of_client) for of_client in heard])
    others = f"a step with {kinds['warning']} warnings"
    label = "and one that never reads" if stalled else f"{_CROSSINGS} alerts, {others}"
    return [
        Figure(f"{_CLIENTS} clients, {label}: p99", np.quantile(delays_ms, 0.99), "ms", at_most=50),
        Figure("  median", np.median(delays_ms), "ms"),
        Figure("  slowest", delays_ms.max(), "ms"),
        Figure("  processor time of the step's kinematics", step_s, "s"),
        Figure("  memory of the larger process", max(sizes_mb), "MB", at_most=300),
    ]


class _Client(asyncio.Protocol):
    """Notes when bytes arrive and reads them later, since a hundred share one process here."""

    def __init__(self) -> None:
        self._arrivals: list[tuple[float, bytes]] = []

    def data_received(self, data: bytes) -> None:
        self._arrivals.append((time.monotonic(), data))

    def heard(self) -> Heard:
        reader, heard = Protocol(Side.CLIENT, max_size=None), []
        for at_s, data in self._arrivals:
            reader.receive_data(data)
            frames = reader.events_received()
            heard += [(at_s, frame.data) for frame in frames if frame.opcode is Opcode.TEXT]
        return heard


async def _play(
    port: int, publisher: Publisher, during: list[bytes], start_s: float, stalled: bool
) -> tuple[list[float], list[Heard]]:
    """When each reading was published, and what each client heard when."""
    url = f"ws://127.0.0.1:{port}/ws?network={rig.NETWORK}"
    clients = [_Client() for _ in range(_CLIENTS)]
    await asyncio.sleep(start_s - _CONNECTED_IN_S - time.monotonic())
    with ExitStack() as stack:
        for client in clients:
            link = await connect(url, proxy=None, max_size=None, ping_interval=None)
            stack.callback(link.transport.abort)
            await link.recv()
            link.transport.set_protocol(client)
        stalled_link = await _stall(url, port) if stalled else None
        assert time.monotonic() < start_s, "the machine is too busy to be ready in time"
        sent_s: list[float] = []
        while len(sent_s) < len(during):
            await asyncio.sleep(max(start_s - time.monotonic(), 0.001))
            now_s = time.monotonic()
            due = during[len(sent_s) : max(int((now_s - start_s) * SECOND_MS) + 1, 0)]
            publisher.send(due)
            sent_s += [now_s] * len(due)
        await asyncio.sleep(_DRAINED_IN_S)
    if stalled_link:
        await _expect_dropped(stalled_link)
    return sent_s, [client.heard() for client in clients]


async def _stall(url: str, port: int) -> ClientConnection:
    """A client that asks for every event so far and reads none, with buffers that soon fill."""
    narrow = socket.socket()
    narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    narrow.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 536)
    narrow.connect(("127.0.0.1", port))
    link = await connect(f"{url}&after=0", sock=narrow, ping_interval=None)
    link.transport.pause_reading()
    return link


async def _expect_dropped(link: ClientConnection) -> None:
    """Had the buffers taken everything, the monitor would not have met a stall at all."""
    link.transport.resume_reading()
    with suppress(ConnectionClosed):
        async with asyncio.timeout(_DRAINED_IN_S):
            async for _ in link:
                pass


def _delays_ms(script: _Script, sent_s: list[float], heard: Heard) -> list[float]:
    """Every client must have had every alert."""
    alerts = [(at_s, json.loads(text)) for at_s, text in heard if b'"type":"alert"' in text]
    heard_s = {(alert["gauge"], alert["time"]): at_s for at_s, alert in alerts}
    return [(heard_s[key] - sent_s[index]) * SECOND_MS for key, index in script.crossings.items()]
