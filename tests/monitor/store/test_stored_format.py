"""Every release must open what the earlier ones wrote."""

import pytest

from ingest.archives import open_archive
from ingest.decoder import Decoder
from ingest.readings import Reading, Tick
from ingest.times import MINUTE_MS
from monitor.report.history import History
from monitor.site.load import load_site
from monitor.store import events, inputs, jobs, retention
from monitor.store.keys import FORMAT_VERSION
from monitor.store.state import Mirror
from tests.support.load import filed_events
from tests.support.needs import ROOT
from tests.support.stored_format import FIRST_MS, NOW_MS, SECOND_MS, restore, shower
from tests.support.workers import held_um, judge, put

FIRST_STORM = "20260301T055900Z"


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
async def sample(request, store):
    folder = ROOT / f"tests/data/format_{request.param}"
    await restore(folder, store)
    await store.check_format()
    return folder, load_site(folder / "town.toml")


async def test_the_open_storm_goes_on_where_it_was(sample, store):
    _, site = sample
    mirror = Mirror(site, store)
    await mirror.refresh()
    assert mirror.state.alarms["rain:gauge:G0"].return_period_years == 1
    _, waiting = await jobs.oldest(store, wait_s=0)
    assert jobs.unpack(waiting).rain.depth_um.sum() == 18_000

    await put(store, Tick(NOW_MS), Reading("G0", NOW_MS, 11_000, MINUTE_MS))
    await judge(site, store, live=False)
    [alert] = await events.newest(store, "alert", 1)
    assert (alert["state"], alert["return_period_years"]) == ("escalated", 2)
    assert alert["id"] > mirror.event_id
    assert await held_um(site, store, "G1") == 3000 + 3000 + 200


async def test_a_counter_goes_on_from_its_baseline(sample, store):
    decoder = Decoder(sample[1].network, (), await inputs.load_baselines(store))
    frame = b'{"time": %d, "count": 103}' % (NOW_MS // 1000 + 60)
    assert [reading.depth_um for reading in decoder.decode("rain/town/G3", frame, None)] == [600]


async def test_the_ended_storm_and_the_daily_files_can_be_read(sample, store):
    folder, site = sample
    archive = open_archive(site.network, list(folder.glob("*.readings.csv.gz")))
    assert [r for r in archive if r.depth_um] == shower(FIRST_MS) + shower(SECOND_MS)
    assert await retention.filed_event_id(store) == len(filed_events(folder))

    record = await jobs.storm_record(store, FIRST_STORM)
    assert record.rain.depth_um.sum() == 18_000
    watched = History("town", folder.glob("*.events.jsonl.gz")).as_watched(record)
    assert [e["state"] for e in watched.events if e["type"] == "alert"] == ["raised", "cleared"]
