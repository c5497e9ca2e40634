"""The roles inside the test's own process, against a real Redis."""

import asyncio
from contextlib import asynccontextmanager

from monitor.store import inputs, jobs, state
from monitor.store.lease import Lease, Writes
from monitor.workers.aggregator import run_aggregator
from monitor.workers.crew import Crew
from tests.support.servers import eventually


@asynccontextmanager
async def running(work):
    """If the work fails, so does the test."""
    async with asyncio.TaskGroup() as tasks:
        task = tasks.create_task(work)
        yield task
        task.cancel()


def crew_of_one(store, role, work):
    """Keep `work(lease)` going through failures, as `gaugewatch run` does."""
    return running(
        Crew(role, {store.keys.tag: store}, lambda _, lease: work(lease), alone=True).run()
    )


async def put(store, *items):
    """Store inputs as ingest does."""
    writes = Writes(store)
    inputs.append(writes, items)
    await (await Lease.for_ever(store, "ingest")).commit(writes)


async def judge(site, store, live=True):
    """Run the aggregator until it has committed every input so far."""
    [(last, _)] = await store.redis.xrevrange(store.keys.inputs, count=1)

    async def has_caught_up():
        return (await state.load_progress(store))[0].position == last.decode()

    lease = await Lease.acquire(store, "aggregator", "test")
    await store.redis.persist(store.keys.lease("aggregator"))
    async with running(run_aggregator(site, lease, live=live)):
        await eventually(has_caught_up)


async def until_no_jobs(store):
    async def is_idle():
        return not await jobs.waiting(store)

    await eventually(is_idle)


async def held_um(site, store, gauge):
    mirror = state.Mirror(site, store)
    await mirror.refresh()
    return mirror.state.rain[gauge].held_um


async def until_logged(caplog, text):
    async def is_logged():
        return text in caplog.text

    await eventually(is_logged)
