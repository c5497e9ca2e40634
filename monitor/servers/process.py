"""Start a server, keep it running, and stop it; or stop the one that a killed monitor left."""

import asyncio
import ctypes
import errno
import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import psutil

from ingest.errors import InputError

log = logging.getLogger(__name__)

_POLL_S = 0.02
_WATCH_EVERY_S = 0.5
_STOP_WITHIN_S = 10
_FULL_DISK_BYTES = 1_000_000
_PR_SET_PDEATHSIG = 1


def listen(host: str, port: int, flag: str) -> socket.socket:
    """A listening socket, or an error that names the flag to change."""
    try:
        family = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0][0]
        return socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"port {port} is already in use: choose another with {flag}") from None
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise InputError(f"cannot listen on {host} port {port}: {cause}") from None


def free_port(host: str = "127.0.0.1", port: int = 0, flag: str = "") -> int:
    """The port, once it is seen to be free; for 0, any free one."""
    with listen(host, port, flag) as probe:
        return int(probe.getsockname()[1])


def write_private(path: Path, text: str) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(mode=0o600)
    path.write_text(text)
    return path


def stop_leftover(folder: Path) -> None:
    """A process id alone may have been reused, so its start time and folder must match too."""
    with suppress(OSError, ValueError, psutil.Error):
        pid, started_s = (folder / "pid").read_text().split()
        process = psutil.Process(int(pid))
        if abs(process.create_time() - float(started_s)) < 2 and folder.samefile(process.cwd()):
            process.kill()
            while process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1:
                with suppress(psutil.TimeoutExpired):
                    process.wait(_POLL_S)


@asynccontextmanager
async def running(
    name: str, command: Sequence[str], folder: Path, is_ready: Callable[[], Awaitable[bool]]
) -> AsyncIterator[None]:
    """Run a server in its folder, and start it again whenever it dies."""
    process = _spawn(command, folder)

    async def watch() -> None:
        nonlocal process
        while True:
            await asyncio.sleep(_WATCH_EVERY_S)
            if process.poll() is not None:
                cause = _cause_of_death(process, folder)
                log.warning("the embedded %s stopped (%s); starting it again", name, cause)
                # Whatever stopped it may also keep it from starting, for now.
                with suppress(OSError):
                    process = _spawn(command, folder)

    watcher = None
    try:
        while not await is_ready():
            if process.poll() is not None:
                cause = _cause_of_death(process, folder)
                raise InputError(f"the embedded {name} did not start: {cause}")
            await asyncio.sleep(_POLL_S)
        watcher = asyncio.create_task(watch())
        yield
    finally:
        if watcher:
            watcher.cancel()
        process.terminate()
        try:
            process.wait(_STOP_WITHIN_S)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        (folder / "pid").unlink(missing_ok=True)


def _cause_of_death(process: subprocess.Popen[bytes], folder: Path) -> str:
    with suppress(OSError, IndexError):
        if shutil.disk_usage(folder).free < _FULL_DISK_BYTES:
            return f"the disk of {folder} is full"
        if process.returncode >= 0:
            return (folder / "log").read_text(errors="replace").strip().splitlines()[-1]
    return f"exit status {process.returncode}"


def _spawn(command: Sequence[str], folder: Path) -> subprocess.Popen[bytes]:
    with (folder / "log").open("wb") as output:
        process = subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            # Ctrl-C must reach the monitor first, which then stops its servers in order.
            start_new_session=True,
            preexec_fn=_die_with_parent(),
        )
    with suppress(OSError):
        (folder / "pid").write_text(f"{process.pid} {psutil.Process(process.pid).create_time()}")
    return process


def _die_with_parent() -> Callable[[], object] | None:
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
