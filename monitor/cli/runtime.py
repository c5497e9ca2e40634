"""What every long-running command needs: a loop, signals, logs and servers."""

import asyncio
import gc
import logging
import signal
import sys
import time
from collections.abc import Coroutine
from contextlib import AsyncExitStack, suppress
from pathlib import Path
from typing import Any

from aiomqtt import MqttCodeError, MqttError

from ingest.errors import InputError
from ingest.mqtt import Broker
from monitor.servers.embedded import LOOPBACK, embedded_broker, embedded_redis
from monitor.store.connection import STORE_ERRORS, connect, describe

log = logging.getLogger(__name__)

# After a power cut, Redis may well start later than the monitor.
_REDIS_PATIENCE_S = 20
# Python's 700 would set off a collection several times in each batch of readings.
_OBJECTS_PER_COLLECTION = 20_000


def run_until_stopped(main: Coroutine[Any, Any, None]) -> bool:
    """Run until it ends (True), or until Ctrl-C or SIGTERM has let it tidy up (False)."""

    async def supervise() -> bool:
        task = asyncio.create_task(main)
        for number in (signal.SIGINT, signal.SIGTERM):
            with suppress(NotImplementedError):
                asyncio.get_running_loop().add_signal_handler(number, task.cancel)
        try:
            await task
        except asyncio.CancelledError:
            return False
        return True

    if sys.platform == "win32":
        # The default loop there cannot watch paho's socket.
        loop_factory = asyncio.SelectorEventLoop
    else:
        from uvloop import new_event_loop as loop_factory
    try:
        with asyncio.Runner(loop_factory=loop_factory) as runner:
            return runner.run(supervise())
    except ExceptionGroup as group:
        mistake: BaseException | None = group.subgroup((InputError, BrokenPipeError))
        while isinstance(mistake, ExceptionGroup):
            mistake = mistake.exceptions[0]
        raise mistake or group from None


def settle_in() -> None:
    """Call once all is imported. To search the libraries for garbage would hold up an alert."""
    gc.freeze()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)


def log_as_a_service() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", force=True)
    logging.getLogger("monitor").setLevel(logging.INFO)


async def open_redis(
    stack: AsyncExitStack, url: str | None, data: Path, *, live: bool = True
) -> Any:
    """A client for the given Redis, or else for an embedded one."""
    url = url or await stack.enter_async_context(embedded_redis(data / "redis", durable=live))
    deadline_s = time.monotonic() + (_REDIS_PATIENCE_S if live else 0)
    complaint = None
    while True:
        try:
            return await stack.enter_async_context(connect(url, live=live))
        except STORE_ERRORS as error:
            is_news, complaint = not complaint, f"cannot reach Redis at {describe(url)}: {error}"
        if time.monotonic() >= deadline_s or _is_untrusted(complaint):
            raise InputError(complaint)
        if is_news:
            log.warning("%s (trying for %d s)", complaint, _REDIS_PATIENCE_S)
        await asyncio.sleep(0.25)


async def open_broker(
    stack: AsyncExitStack,
    url: str | None,
    data: Path,
    host: str = LOOPBACK,
    port: int = 0,
    *,
    live: bool = True,
) -> Broker:
    """The given broker, or else an embedded one.

    A live monitor starts even if the broker is away, since it must raise the alarm about that.
    """
    if url is None:
        return await stack.enter_async_context(embedded_broker(data / "broker", host, port))
    broker = Broker.from_url(url)
    try:
        async with broker.client():
            pass
    except MqttError as error:
        is_refusal = isinstance(error, MqttCodeError) or _is_untrusted(str(error))
        if is_refusal or not live:
            raise InputError(f"cannot connect to the broker at {broker}: {error}") from None
        log.warning("cannot reach the broker at %s, and will keep trying: %s", broker, error)
    return broker


def _is_untrusted(complaint: str) -> bool:
    """Both clients pass on only the words of a TLS error. Waiting will not mend this one."""
    return "CERTIFICATE" in complaint
