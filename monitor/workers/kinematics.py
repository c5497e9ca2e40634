"""The kinematics role: motion, nowcasts, warnings and storm summaries, from the job queue.

The arithmetic runs in a child process at a low priority, so that it never delays an alert.
"""

import asyncio
import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import NamedTuple, Self

from monitor.engine.events import Event
from monitor.engine.jobs import StormJob
from monitor.engine.kinematics import Kinematics
from monitor.site.model import Site
from monitor.store import jobs
from monitor.store.lease import Lease, Writes

log = logging.getLogger(__name__)

_WAIT_S = 2
_NICENESS = 5


class _Result(NamedTuple):
    events: list[Event]
    memory: str | None
    # An ended storm's id, and its rain packed for keeping.
    storm: tuple[str, bytes] | None = None


class Calculator:
    """The child process, shared by all the networks that this process serves."""

    def __init__(self, sites: Sequence[Site]) -> None:
        self._sites = sites
        self._pool = self._start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def _start(self) -> ProcessPoolExecutor:
        pool = ProcessPoolExecutor(
            1, multiprocessing.get_context("spawn"), _prepare_child, (self._sites,)
        )
        # The child starts with its first task: better now than in the first storm.
        pool.submit(int)
        return pool

    async def run(self, network: str, packed_job: bytes, memory: str | None) -> _Result:
        pool = self._pool
        try:
            return await asyncio.wrap_future(pool.submit(_calculate, network, packed_job, memory))
        except BrokenExecutor:
            if self._pool is pool:
                self._pool = self._start()
            raise


async def run_kinematics(site: Site, lease: Lease, calculator: Calculator) -> None:
    store, network = lease.store, site.network.name
    memory = await jobs.load_memory(store)
    # Between storms there is nothing else to show that this worker can write.
    await lease.commit(Writes(store))
    while True:
        if not (waiting := await jobs.oldest(store, wait_s=_WAIT_S)):
            continue
        position, packed_job = waiting
        writes = Writes(store)
        try:
            result = await calculator.run(network, packed_job, memory)
        except BrokenExecutor:
            log.warning("the kinematics process died; its job will be done again")
            await asyncio.sleep(1)
            continue
        except Exception:
            # It would fail again, and hold up every later storm.
            log.exception("a kinematics job of %s failed, and is dropped", network)
            writes.count({"failed_jobs": 1})
            result = _Result([], None)
        memory = result.memory
        writes.publish(network, result.events)
        if result.storm:
            jobs.keep_storm_rain(writes, *result.storm)
        jobs.finish(writes, position, memory)
        await lease.commit(writes)


# In the child only.
_kinematics: dict[str, tuple[Site, Kinematics]] = {}


def _prepare_child(sites: Sequence[Site]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    _kinematics.update({site.network.name: (site, Kinematics(site)) for site in sites})


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)


def _calculate(network: str, packed_job: bytes, memory: str | None) -> _Result:
    site, kinematics = _kinematics[network]
    job = jobs.unpack(packed_job)
    if not isinstance(job, StormJob):
        # A step queued under another gauge list is stale by the time of a restart.
        is_current = job.rain.gauge_ids == site.network.ids
        return _Result(*kinematics.run(job, memory)) if is_current else _Result([], None)
    job = StormJob(job.storm_id, job.closed_ms, job.rain.for_gauges(site.network.ids))
    events, memory = kinematics.run(job, memory)
    return _Result(events, memory, (job.storm_id, jobs.pack_storm_rain(job.rain)))
