"""The commands are those of the manual."""

import asyncio
import os
import re
import subprocess
import time
from contextlib import AsyncExitStack, asynccontextmanager, suppress

import httpx
import pytest

from ingest.clock import wall_ms
from monitor.cli.service import Addresses, serve
from monitor.servers.process import free_port
from monitor.site.load import load_site
from monitor.web import health
from monitor.workers import archiver
from tests.support.load import filed_events
from tests.support.monitor import send, write_site
from tests.support.needs import ROOT, program
from tests.support.processes import ask, embedded_redis_settings, redis_server
from tests.support.servers import eventually
from tests.support.workers import running

ROLES = {"ingest", "aggregator", "archiver", "web"}


def follow_manual(step, **variables):
    manual = (ROOT / "docs/operations.md").read_text()
    [commands] = re.findall(rf"```sh {step}\n(.*?)```", manual, re.DOTALL)
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    subprocess.run(["sh", "-euc", commands], env=environment, check=True)


class Monitor:
    def __init__(self, at, client):
        self.at, self._client = at, client

    async def get(self, path):
        return (await self._client.get(f"/api/networks/town/{path}")).json()

    async def is_healthy(self):
        with suppress(httpx.TransportError):
            return (await self._client.get("/healthz")).status_code == 200

    async def alert_from(self, mm):
        """The alert that this rain raises, once it is in the daily files too."""
        earlier = await self.get("alerts")
        rain = {"time": time.time(), "mm": mm, "interval_s": 1}
        send(f"mqtt://127.0.0.1:{self.at.mqtt_port}", "rain/town/G0", rain)

        async def filed_alert():
            filed = filed_events(self.at.data / "archive/town")
            return [a for a in await self.get("alerts") if a in filed and a not in earlier]

        [alert] = await eventually(filed_alert)
        return alert


@asynccontextmanager
async def monitoring(site, data, kind):
    async with AsyncExitStack() as stack:
        redis_url = None
        if kind == "external":
            redis = stack.enter_context(redis_server(data / "redis"))
            redis_url = f"redis://127.0.0.1:{redis.port}"
        at = Addresses(redis_url, None, data, "127.0.0.1", free_port(), "127.0.0.1", free_port())
        await stack.enter_async_context(running(serve([site], ROLES, at)))
        client = httpx.AsyncClient(base_url=f"http://127.0.0.1:{at.port}", trust_env=False)
        monitor = Monitor(at, await stack.enter_async_context(client))
        await eventually(monitor.is_healthy)
        yield monitor


@pytest.mark.parametrize("kind", ["embedded", "external"])
async def test_a_backup_of_a_running_monitor_restores_its_windows_alarms_and_files(
    tmp_path, kind, monkeypatch
):
    program("flock")
    monkeypatch.setattr(archiver, "_FILE_EVERY_S", 0)
    site = load_site(write_site(tmp_path))
    old, new, backup = tmp_path / "old", tmp_path / "new", tmp_path / "backup"
    backup.mkdir()

    async with monitoring(site, old, kind) as monitor:
        raised = await monitor.alert_from(mm=9)
        alarms = await monitor.get("alarms")
        if kind == "embedded":
            # In place of waiting five minutes.
            settings = embedded_redis_settings(old)
            assert settings["save"] == "300 1"
            assert ask(int(settings["port"]), "SAVE", password=settings["requirepass"])
        for step in f"backup-{kind}", "backup-files":
            places = {"DATA": old, "BACKUP": backup, "REDIS_URL": monitor.at.redis_url}
            await asyncio.to_thread(follow_manual, step, **places)

    follow_manual("restore", DATA=new, BACKUP=backup, REDIS_DIR=new / "redis")
    # As in a new process. Its broker is new too, and keeps nothing until ingest has subscribed.
    monkeypatch.setattr(health, "_STARTED_MS", wall_ms())
    assert raised in filed_events(new / "archive/town")
    async with monitoring(site, new, kind) as monitor:
        assert await monitor.get("alarms") == alarms
        escalated = await monitor.alert_from(mm=2)
    assert (escalated["state"], escalated["depth_mm"]) == ("escalated", 11)
    assert filed_events(new / "archive/town").count(raised) == 1
