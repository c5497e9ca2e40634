"""Share networks among the processes that run one role, and start again after any failure."""

import asyncio
import hashlib
import logging
import math
import secrets
import time
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress

from aiomqtt import MqttError
from redis.exceptions import OutOfMemoryError

from ingest.errors import InputError
from monitor.store.connection import STORE_ERRORS, Store
from monitor.store.lease import Lease, LeaseLostError, leave_crew, report_to_crew

log = logging.getLogger(__name__)

_RENEW_EVERY_S = 1
_POLL_S = 0.25
# Longer than a poll, so that a standby gets the network that this worker has failed.
_RETRY_AFTER_S = 0.5
# A worker that has lost the broker is not counted on for so long, and others take its share.
_UNFIT_FOR_S = 60
_RETRY_A_BUG_AFTER_S = 5
_PARTING_S = 1

# Serves the named network until it is cancelled or fails.
Work = Callable[[str, Lease], Awaitable[None]]


class Crew:
    """This process's part in one role. It takes its share of the networks, and stands by."""

    def __init__(self, role: str, stores: Mapping[str, Store], work: Work, *, alone: bool) -> None:
        self._role, self._stores, self._work, self._alone = role, stores, work, alone
        self._owner = secrets.token_hex(8)
        self._held: list[str] = []
        self._share = len(stores) if alone else 0
        self._complaints: dict[str, str] = {}
        self._unfit_until_s = 0.0

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            if not self._alone:
                tasks.create_task(self._keep_share())
            for network in self._stores:
                tasks.create_task(self._serve(network))

    async def _keep_share(self) -> None:
        redis = next(iter(self._stores.values())).redis
        tags = " ".join(sorted(store.keys.tag for store in self._stores.values()))
        fleet = hashlib.sha256(tags.encode()).hexdigest()[:12]
        try:
            while True:
                fit = time.monotonic() >= self._unfit_until_s
                try:
                    others = await report_to_crew(redis, self._role, fleet, self._owner, is_fit=fit)
                except STORE_ERRORS:
                    # A network served twice over is fenced. One served by nobody is blind.
                    others = 0
                self._share = math.ceil(len(self._stores) / (others + 1))
                await asyncio.sleep(_RENEW_EVERY_S)
        finally:
            await _in_parting(leave_crew(redis, self._role, fleet, self._owner))

    async def _serve(self, network: str) -> None:
        while True:
            pause_s: float = _RETRY_AFTER_S
            try:
                if len(self._held) < self._share:
                    await self._take_a_turn(network)
                pause_s = _POLL_S
            except* LeaseLostError:
                self._complain(network, "its lease lapsed, or another worker took over")
            except* MqttError as errors:
                self._unfit_until_s = time.monotonic() + _UNFIT_FOR_S
                self._complain(network, f"waiting for the broker: {_first(errors)}")
            except* OutOfMemoryError:
                self._complain(network, "Redis is full; the broker keeps the messages meanwhile")
            except* STORE_ERRORS as errors:
                self._complain(network, f"waiting for Redis: {_first(errors)}")
            except* InputError:
                raise
            except* Exception:
                log.exception("%s of %s failed, and will start again", self._role, network)
                pause_s = _RETRY_A_BUG_AFTER_S
            await asyncio.sleep(pause_s)

    async def _take_a_turn(self, network: str) -> None:
        lease = await Lease.acquire(self._stores[network], self._role, self._owner)
        if lease is None:
            return
        self._held.append(network)
        # Not in a task group, which forgets that it was cancelled if its task fails just then.
        work = asyncio.create_task(self._start(network, lease))
        try:
            while self._held.index(network) < self._share:
                await asyncio.wait([work], timeout=_RENEW_EVERY_S)
                if work.done():
                    work.result()
                    break
                await lease.renew()
                if lease.has_committed and network in self._complaints:
                    del self._complaints[network]
                    log.info("%s of %s is working again", self._role, network)
        finally:
            self._held.remove(network)
            await _stop(work)
            await _in_parting(lease.release())

    async def _start(self, network: str, lease: Lease) -> None:
        await lease.store.check_format()
        await self._work(network, lease)

    def _complain(self, network: str, complaint: str) -> None:
        if self._complaints.get(network) != complaint:
            self._complaints[network] = complaint
            log.warning("%s of %s: %s", self._role, network, complaint)


def _first(error: BaseException) -> BaseException:
    return _first(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error


async def _stop(work: asyncio.Task[None]) -> None:
    """Ask until it obeys. How it ends no longer matters."""
    work.add_done_callback(lambda _: work.cancelled() or work.exception())
    while work.cancel():
        await asyncio.wait([work], timeout=_PARTING_S)


async def _in_parting(courtesy: Awaitable[None]) -> None:
    """It only spares a successor the wait for a lease to lapse, so it may fail."""
    with suppress(*STORE_ERRORS):
        async with asyncio.timeout(_PARTING_S):
            await courtesy
