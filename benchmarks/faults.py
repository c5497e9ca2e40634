"""The monitor under kill -9, stalled links and a Redis that is full or down. Simulated rain.

python -m benchmarks.faults [split] [embedded] [takeover] [memory] [--seed N]
"""

import argparse
import logging
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

from ingest.clock import wall_ms
from monitor.store.keys import Keys
from tests.support import faults, load, processes
from tests.support.monitor import send
from tests.support.processes import Process, ask
from tests.support.servers import wait_for

KEYS = Keys("town")
# Longer than a lease, a Redis timeout and an MQTT keep-alive.
LONGEST_STALL_S = 12
TAKEOVERS, TAKEOVER_TARGET_S = 10, 10
BACKLOG_MESSAGES, MOST_GROWTH_MB = 100_000, 20


def main() -> None:
    parts = {"split": split, "embedded": embedded, "takeover": takeover, "memory": memory}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)}; else all")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if not set(options.parts) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    # paho reports each orderly hang-up of the gauges' side as an error.
    logging.getLogger("paho").setLevel(logging.CRITICAL)
    passed = True
    for name in options.parts or parts:
        folder = Path(tempfile.mkdtemp(prefix="gaugewatch-faults-"))
        print(f"\n{name} (logs in {folder})", flush=True)
        passed &= parts[name](folder, options.seed)
    sys.exit(not passed)


def split(folder: Path, seed: int) -> bool:
    return _kills(faults.SplitRig, folder, seed, kills=154)


def embedded(folder: Path, seed: int) -> bool:
    return _kills(faults.EmbeddedRig, folder, seed, kills=60)


def _kills(rig: type[faults.Rig], folder: Path, seed: int, kills: int) -> bool:
    began_s = time.monotonic()

    def show(fault: str) -> None:
        print(f"{time.monotonic() - began_s:6.0f} s  {fault}", file=sys.stderr)

    outcome = faults.run_faults(
        rig, folder, seed=seed, kills=kills, longest_stall_s=LONGEST_STALL_S, on_fault=show
    )
    took_s = time.monotonic() - began_s
    for fault, count in sorted(outcome.faults.items()):
        print(f"  {fault:32}{count:6}")
    print(f"  {outcome.readings} readings, {outcome.alerts} alerts, {took_s:.0f} s")
    print(f"  {outcome.alerts_shifted} alerts came with another reading than in a quiet run")
    print(f"  {'':32}  lost  doubled")
    for check, (lost, doubled) in outcome.errors.items():
        print(f"  {check:32}{lost:6}{doubled:9}")
    for log in outcome.tracebacks:
        print(f"  a traceback in {log}")
    return outcome.is_clean


def takeover(folder: Path, seed: int) -> bool:
    """From killing the aggregator to its standby's first commit."""
    dice, spans_s = random.Random(seed), []
    with _servers(folder) as (stack, redis, _, arguments):

        def start(name: str) -> Process:
            worker = processes.run(folder, name, *arguments, "--role", "aggregator")
            stack.enter_context(worker)
            wait_for(lambda: "watching" in worker.log.read_text())
            return worker

        def owner_at_work() -> bytes | None:
            owner, commits = ask(redis.port, "HMGET", KEYS.lease("aggregator"), "owner", "commits")
            return owner if int(commits or 0) else None

        stack.enter_context(processes.run(folder, "ingest", *arguments, "--role", "ingest"))
        active = start("first")
        for number in range(TAKEOVERS):
            owner = wait_for(owner_at_work)
            standby = start(f"standby{number}")
            time.sleep(dice.uniform(0, 1))
            began_s = time.monotonic()
            active.kill()
            wait_for(lambda dead=owner: owner_at_work() not in (dead, None))
            spans_s.append(time.monotonic() - began_s)
            active = standby
    print(f"  median {statistics.median(spans_s):.1f} s, longest {max(spans_s):.1f} s", end="")
    print(f" of {TAKEOVERS} (target {TAKEOVER_TARGET_S} s)")
    return max(spans_s) <= TAKEOVER_TARGET_S


def memory(folder: Path, seed: int) -> bool:
    """Ingest's resident memory while a backlog builds up that Redis cannot take."""
    passed, sent = True, 0
    with _servers(folder) as (stack, redis, mqtt_url, arguments):
        ingest = stack.enter_context(processes.run(folder, "in", *arguments, "--role", "ingest"))
        wait_for(lambda: ask(redis.port, "XLEN", KEYS.inputs))

        def resident_mb() -> float:
            return float(psutil.Process(ingest.popen.pid).memory_info().rss) / 1e6

        def limit(size: str) -> None:
            ask(redis.port, "CONFIG", "SET", "maxmemory", size)

        def stored() -> int:
            return int(ask(redis.port, "HGET", KEYS.counts, "messages") or 0)

        outages = {
            "full": (lambda: limit("1"), lambda: limit("1gb")),
            "hung": (redis.pause, redis.resume),
            "down": (redis.kill, redis.start),
        }
        for name, (begin, end) in outages.items():
            sizes_mb = [resident_mb()]
            begin()
            for _ in range(BACKLOG_MESSAGES // 1000):
                beats = [{"time": wall_ms() / 1000, "tips": 0, "seq": n} for n in range(1000)]
                send(mqtt_url, "rain/town/G0", *beats)
                time.sleep(0.3)
                sizes_mb.append(resident_mb())
            end()
            sent += BACKLOG_MESSAGES
            wait_for(lambda due=sent: stored() >= due, 300)
            print(
                f"  Redis {name}: {sizes_mb[0]:.0f} MB before, at most {max(sizes_mb):.0f} MB",
                end="",
            )
            print(f" with {BACKLOG_MESSAGES} messages waiting; all stored afterwards")
            passed &= max(sizes_mb) - sizes_mb[0] <= MOST_GROWTH_MB
    return passed


@contextmanager
def _servers(folder: Path) -> Iterator[tuple[ExitStack, Process, str, list[object]]]:
    with ExitStack() as stack:
        redis = stack.enter_context(processes.redis_server(folder / "redis"))
        broker = stack.enter_context(processes.mosquitto_server(folder / "broker"))
        mqtt_url = f"mqtt://127.0.0.1:{broker.port}"
        sites = load.write_sites(folder, ["town"], faults.GAUGES)
        urls = ["--mqtt", mqtt_url, "--redis", f"redis://127.0.0.1:{redis.port}"]
        yield stack, redis, mqtt_url, [*sites, *urls]


if __name__ == "__main__":
    main()
