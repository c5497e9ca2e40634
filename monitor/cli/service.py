"""`gaugewatch run`: the live monitor, whole or one role of it."""

import asyncio
import logging
from collections.abc import Collection, Sequence
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from ingest.errors import InputError
from monitor.cli.runtime import open_broker, open_redis, settle_in
from monitor.notify import check_secrets
from monitor.servers.process import listen
from monitor.site.model import Site
from monitor.store.connection import STORE_ERRORS, Store
from monitor.store.days import DailyFiles
from monitor.store.keys import Keys
from monitor.store.lease import void_leases
from monitor.workers.aggregator import run_aggregator
from monitor.workers.archiver import run_archiver
from monitor.workers.bridge import run_bridge
from monitor.workers.crew import Crew, Work
from monitor.workers.kinematics import Calculator, run_kinematics
from monitor.workers.notifier import run_notifier

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Addresses:
    redis_url: str | None
    mqtt_url: str | None
    data: Path
    mqtt_host: str
    mqtt_port: int
    host: str
    port: int


async def serve(sites: Sequence[Site], roles: Collection[str], at: Addresses) -> None:
    by_name = {site.network.name: site for site in sites}
    if len(by_name) < len(sites):
        raise InputError("two site files name the same network")
    if "notifier" in roles:
        for site in sites:
            check_secrets(site)

    async with AsyncExitStack() as stack:
        if "web" in roles:
            # FastAPI is slow to import, and a standby worker should be quick to start.
            from monitor.web.access import Access
            from monitor.web.app import run_web
            from monitor.web.served import Served

            access = Access.from_environment(at.host)
            listener = stack.enter_context(listen(at.host, at.port, "--port"))

        redis = await open_redis(stack, at.redis_url, at.data)
        stores = {name: Store(redis, Keys(name)) for name in by_name}
        alone = at.redis_url is None
        await asyncio.gather(
            *(_prepare(store, roles if alone else ()) for store in stores.values())
        )

        work: dict[str, Work] = {}
        if "ingest" in roles or "notifier" in roles:
            broker = await open_broker(stack, at.mqtt_url, at.data, at.mqtt_host, at.mqtt_port)
        if "ingest" in roles:
            log.info("gauges publish to %s, on rain/<network>/<gauge>", broker)
            work["ingest"] = lambda name, lease: run_bridge(by_name[name], lease, broker)
        if "notifier" in roles:
            work["notifier"] = lambda name, lease: run_notifier(
                by_name[name], lease.store, lease, broker=broker, exercise=False
            )
        if "aggregator" in roles:
            work["aggregator"] = lambda name, lease: run_aggregator(by_name[name], lease, live=True)
        if "archiver" in roles:
            folder = at.data / "archive"
            work["archiver"] = lambda name, lease: run_archiver(lease, DailyFiles(folder / name))
        if "kinematics" in roles:
            child = stack.enter_context(Calculator(sites))
            work["kinematics"] = lambda name, lease: run_kinematics(by_name[name], lease, child)

        settle_in()
        async with asyncio.TaskGroup() as tasks:
            for role, serve_network in work.items():
                tasks.create_task(Crew(role, stores, serve_network, alone=alone).run())
            if "web" in roles:
                networks = [Served(site, stores[name]) for name, site in by_name.items()]
                tasks.create_task(run_web(networks, access, listener))
                log.info("the page is at http://%s:%d", at.host, listener.getsockname()[1])
            log.info("watching %s", ", ".join(by_name))


async def _prepare(store: Store, roles_of_the_dead: Collection[str]) -> None:
    """A shard that is down must not keep the other networks from starting."""
    with suppress(*STORE_ERRORS):
        await store.check_format()
        if roles_of_the_dead:
            await void_leases(store, roles_of_the_dead)
