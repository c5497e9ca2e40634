import json
import logging
import resource

import pytest

from ingest.archives import open_archive
from ingest.clock import wall_ms
from ingest.readings import Reading, Tick
from ingest.times import DAY_MS, HOUR_MS, floor_to, iso_utc, to_datetime
from monitor.engine.events import event
from monitor.site.load import load_site
from monitor.store import events, inputs, jobs, outbox
from monitor.store.connection import Store, connect
from monitor.store.days import DailyFiles
from monitor.store.keys import Keys
from monitor.store.lease import Lease, LeaseLostError, Writes
from monitor.workers import archiver
from monitor.workers.archiver import archive, run_archiver
from tests.support.load import filed_events
from tests.support.monitor import write_site
from tests.support.processes import redis_server
from tests.support.workers import judge, put, running, until_logged

TYPES = ("storm", "alert", "alarm", "quality", "motion", "warning", "nowcast")


@pytest.fixture
def site(tmp_path):
    return load_site(write_site(tmp_path))


@pytest.fixture
def files(tmp_path):
    return DailyFiles(tmp_path / "archive")


def filed_readings(site, files):
    paths = sorted(files.folder.glob("*.readings.csv.gz"))
    return [reading for reading in open_archive(site.network, paths) if reading.depth_um]


async def published(store):
    return [json.loads(text) for _, text in await events.read_json(store, 0)]


async def publish(lease, *kinds, **fields):
    writes = Writes(lease.store)
    writes.publish("town", [event(kind, wall_ms(), **fields) for kind in kinds])
    await lease.commit(writes)


async def test_only_what_the_aggregator_has_judged_moves_each_to_its_own_day(site, store, files):
    now_ms = wall_ms()
    midnight_ms = floor_to(now_ms, DAY_MS)
    judged = [Reading("G1", midnight_ms - 1, 200, seq=7), Reading("G0", now_ms, 9000, 60_500)]
    waiting = Reading("G2", now_ms, 200)
    await put(store, Tick(now_ms), *judged)
    await judge(site, store)
    await put(store, waiting)

    await archive(await Lease.for_ever(store, "archiver"), files, now_ms)
    assert filed_readings(site, files) == judged
    days = sorted(path.name[:10] for path in files.folder.glob("*.readings.csv.gz"))
    assert days == [iso_utc(reading.time_ms)[:10] for reading in judged]
    [(_, left)] = await inputs.read(store, b"0-0", most=10, wait_s=0)
    assert inputs.unpack(left) == [waiting]
    assert filed_events(files.folder) == await published(store)
    assert {"storm", "alert", "alarm"} <= {each["type"] for each in filed_events(files.folder)}


async def test_a_backlog_moves_in_pieces(site, store, files, monkeypatch):
    monkeypatch.setattr(archiver, "_MOST_ROWS_AT_ONCE", 40)
    now_ms = wall_ms()
    readings = [Reading("G0", now_ms + number, 1) for number in range(120)]
    for reading in readings:
        await put(store, Tick(now_ms), reading)
    await judge(site, store)
    await archive(await Lease.for_ever(store, "archiver"), files, now_ms)
    assert filed_readings(site, files) == readings
    assert await store.redis.xlen(store.keys.inputs) == 0


async def test_a_replaced_archiver_trims_nothing_and_doubles_nothing(site, store, files):
    reading = Reading("G0", wall_ms(), 9000, 60_000)
    await put(store, Tick(reading.time_ms), reading)
    await judge(site, store)
    old, new = [await Lease.for_ever(store, "archiver") for _ in range(2)]
    for step in archiver._file_readings, archiver._file_events:
        with pytest.raises(LeaseLostError):
            await step(old, files)
    assert await store.redis.xlen(store.keys.inputs) == 1

    await archive(new, files, wall_ms())
    assert filed_readings(site, files) == [reading]
    assert filed_events(files.folder) == await published(store)


async def test_events_stay_two_days_and_their_history_thirty(store, files):
    lease, now_ms = await Lease.for_ever(store, "archiver"), wall_ms()
    await publish(lease, *TYPES)
    writes = Writes(store)
    jobs.keep_storm_rain(writes, to_datetime(now_ms).strftime("%Y%m%dT%H%M%SZ"), b"rain")
    await lease.commit(writes)

    async def held_after(days):
        await archive(lease, files, now_ms + round(days * DAY_MS))
        histories = [await store.redis.xlen(store.keys.history(kind)) for kind in TYPES]
        rain = await store.redis.hlen(store.keys.storm_rain)
        return await store.redis.xlen(store.keys.events), sum(histories), rain

    held = [await held_after(days) for days in (1.9, 2.1, 29.9, 30.1)]
    assert held == [(7, 7, 1), (0, 7, 1), (0, 7, 1), (0, 0, 0)]
    await publish(lease, "alert")
    await archive(lease, files, now_ms)
    assert [each["id"] for each in filed_events(files.folder)] == list(range(1, 9))


async def test_an_alarm_stays_until_the_notifier_has_seen_it(store, files):
    lease, writes = await Lease.for_ever(store, "archiver"), Writes(store)
    await publish(lease, "alarm", "alarm")
    outbox.save_plans(writes, 1, b"{}")
    await lease.commit(writes)
    await archive(lease, files, wall_ms() + 100 * DAY_MS)
    assert [alarm["id"] for alarm in await events.read_type(store, "alarm", 0)] == [2]


async def test_a_disk_that_takes_no_more_is_logged_once_and_loses_nothing(
    site, store, files, caplog, monkeypatch
):
    caplog.set_level(logging.INFO)
    monkeypatch.setattr(archiver, "_FILE_EVERY_S", 0)
    monkeypatch.setattr(archiver, "_LOOK_EVERY_S", 0.01)
    add_readings, limits = files.add_readings, resource.getrlimit(resource.RLIMIT_FSIZE)
    attempts = []

    def add_with_room_for_half(rows):
        attempts.append(rows)
        resource.setrlimit(resource.RLIMIT_FSIZE, (60, limits[1]) if len(attempts) < 4 else limits)
        try:
            add_readings(rows)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    monkeypatch.setattr(files, "add_readings", add_with_room_for_half)
    reading = Reading("G0", wall_ms(), 200)
    await put(store, Tick(reading.time_ms), reading)
    await judge(site, store)
    async with running(run_archiver(await Lease.for_ever(store, "archiver"), files)):
        await until_logged(caplog, "again")
    assert caplog.text.count(f"cannot write to {files.folder}: File too large") == 1
    assert filed_readings(site, files) == [reading]


async def test_a_full_redis_is_freed_of_its_inputs_and_then_of_its_history(tmp_path, site, files):
    with redis_server(tmp_path / "redis") as server:
        async with connect(f"redis://127.0.0.1:{server.port}") as redis:
            store, now_ms = Store(redis, Keys("town")), wall_ms()
            lease = await Lease.for_ever(store, "archiver")
            await publish(lease, *["motion"] * 100, padding="x" * 20_000)
            with_history = (await redis.info("memory"))["used_memory"]
            for _ in range(100):
                await put(store, *[Tick(now_ms)] * 1000)
            await redis.config_set("maxmemory", with_history + 1_000_000)
            assert await store.is_full()

            await judge(site, store)
            await archive(lease, files, now_ms + 2 * HOUR_MS)
            assert not await store.is_full()
            assert await redis.xlen(store.keys.history("motion")) == 100

            await redis.config_set("maxmemory", with_history - 1_500_000)
            assert await archive(lease, files, now_ms + 2 * HOUR_MS) == HOUR_MS
            assert not await store.is_full()
            assert len(filed_events(files.folder)) == 100
