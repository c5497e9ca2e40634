"""Real servers on free loopback ports."""

import asyncio
import socket
import subprocess
import threading
import time
from contextlib import contextmanager

from monitor.servers.process import free_port
from tests.support.needs import program


def wait_for(condition, timeout_s=60):
    """The condition's first true value."""
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, f"timed out waiting for {condition}"
        time.sleep(0.02)
    return value


async def eventually(condition, timeout_s=60):
    """As `wait_for`, for a coroutine function."""
    async with asyncio.timeout(timeout_s):
        while not (value := await condition()):
            await asyncio.sleep(0.02)
    return value


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def server(command, port, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([str(word) for word in command], **quiet | options)
    try:
        wait_for(lambda: is_listening(port) or process.poll() is not None)
        assert process.poll() is None, f"{command[0]} did not start"
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def mosquitto(folder, settings="allow_anonymous true"):
    """Yields its port."""
    port = free_port()
    config = folder / "mosquitto.conf"
    # As root it would otherwise turn into a user who cannot read the test's files.
    head = (
        f"user root\nmax_queued_messages 1000000\nset_tcp_nodelay true\nlistener {port} 127.0.0.1"
    )
    config.write_text(f"{head}\n{settings}\n")
    with server([program("mosquitto"), "-c", config], port):
        yield port


@contextmanager
def in_background(async_context):
    """Hold an asynchronous context open for blocking code."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()

    def call(coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, loop).result()

    try:
        value = call(async_context.__aenter__())
        try:
            yield value
        finally:
            call(async_context.__aexit__(None, None, None))
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
