import multiprocessing

from ingest.readings import End, Reading, Tick
from ingest.times import HOUR_MS, MINUTE_MS, from_iso
from monitor.site.load import load_site
from monitor.store import events
from monitor.store.lease import Lease
from monitor.workers.kinematics import Calculator, run_kinematics
from tests.support.monitor import write_site
from tests.support.workers import judge, put, running, until_no_jobs


async def test_each_job_is_done_once_though_its_process_is_killed(tmp_path, store, caplog):
    site, start_ms = load_site(write_site(tmp_path)), from_iso("2026-03-01T06:01:00Z")
    rain = [Reading(gauge, start_ms, 9000, MINUTE_MS) for gauge in site.network.ids]
    await put(store, Tick(start_ms), *rain, End(start_ms + HOUR_MS // 4))
    await judge(site, store, live=False)

    others = multiprocessing.active_children()
    with Calculator([site]) as calculator:
        [child] = set(multiprocessing.active_children()) - set(others)
        child.kill()
        async with running(run_kinematics(site, await Lease.for_ever(store, "k"), calculator)):
            await until_no_jobs(store)
    assert "its job will be done again" in caplog.text
    motions = await events.read_type(store, "motion", 0)
    assert [motion["time"][11:16] for motion in motions] == ["06:05", "06:10", "06:15"]
    assert [storm["state"] for storm in await events.read_type(store, "storm", 0)] == [
        "started",
        "ended",
    ]
