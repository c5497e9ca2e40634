import shutil
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

from ingest.errors import InputError
from monitor.servers import process
from monitor.servers.process import running, stop_leftover
from tests.support.servers import eventually
from tests.support.workers import until_logged


async def yes():
    return True


async def no():
    return False


async def test_a_server_that_cannot_start_gives_its_last_words(tmp_path):
    command = [sys.executable, "-c", "raise SystemExit('bad file format')"]
    with pytest.raises(InputError, match="the embedded Redis did not start: bad file format"):
        async with running("Redis", command, tmp_path, no):
            pass


async def test_a_server_is_started_again_even_after_a_full_disk(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(process, "_WATCH_EVERY_S", 0.01)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=0))

    async def pid():
        return (tmp_path / "pid").exists() and (tmp_path / "pid").read_text().split()[0]

    async with running("Redis", ["sleep", "60"], tmp_path, yes):
        first = await pid()
        (tmp_path / "pid").unlink()
        # No log can be opened for now.
        (tmp_path / "log").unlink()
        (tmp_path / "log").mkdir()
        psutil.Process(int(first)).kill()
        await until_logged(caplog, f"the disk of {tmp_path} is full")
        (tmp_path / "log").rmdir()
        assert await eventually(pid) != first


def test_a_process_that_only_has_a_dead_servers_id_is_left_alone(tmp_path):
    with subprocess.Popen(["sleep", "60"], cwd=tmp_path) as other:
        (tmp_path / "pid").write_text(f"{other.pid} 1000000000")
        stop_leftover(tmp_path)
        assert other.poll() is None
        other.kill()
