"""The routes behind the map and the charts, over an engine's state in a real Redis."""

import asyncio
from dataclasses import replace

import httpx
import numpy as np
import pytest

from ingest.network import Gauge
from ingest.readings import Fault
from ingest.times import iso_utc
from monitor.engine.events import event
from monitor.engine.jobs import StormJob
from monitor.site.model import Catchment
from monitor.store import jobs, outbox, state
from monitor.store.lease import Lease, Writes
from monitor.web.access import Access
from monitor.web.app import create_app
from monitor.web.field import FieldMap
from monitor.web.served import Served
from tests.support.town import CURVES, Town, at, town_site

RING = [[2, 41], [2.012, 41], [2.012, 41.004], [2, 41.004], [2, 41]]
SQUARE = {"type": "Polygon", "coordinates": [RING]}
BASIN = Catchment("a/b", "Basin", SQUARE, 0.4, {"G0": 0.75, "G1": 0.25}, CURVES)
STORM = "20240601T000000Z"


@pytest.fixture
def town():
    return Town(catchments=(BASIN,))


@pytest.fixture
async def serve(store):
    """Commits what a town's engine has done, and gives a function that GETs a route."""

    async def serve(town, *later_events):
        changes, writes = town.engine.changes, Writes(store)
        state.save(writes, town.engine.state, changes, state.Progress())
        writes.publish("town", [*changes.events, *later_events])
        for job in changes.jobs:
            if isinstance(job, StormJob):
                jobs.keep_storm_rain(writes, job.storm_id, jobs.pack_storm_rain(job.rain))
        await (await Lease.for_ever(store, "test")).commit(writes)
        app = create_app([Served(town.site, store, "replay")], Access({}))

        async def get(route, status=200, **query):
            async with httpx.AsyncClient(transport=httpx.ASGITransport(app)) as client:
                url = f"http://127.0.0.1/api/networks/town/{route}"
                response = await client.get(url, params=query)
            assert response.status_code == status, response.text
            return response.json()

        return get

    return serve


def field_at(field, lat, lon):
    bounds, rows = field["bounds"], field["depth_mm"]
    down = (bounds["north"] - lat) / (bounds["north"] - bounds["south"])
    across = (lon - bounds["west"]) / (bounds["east"] - bounds["west"])
    return rows[round(down * (len(rows) - 1))][round(across * (len(rows[0]) - 1))]


def depths(field):
    return np.array(field["depth_mm"], float)


async def test_the_site_gives_its_zone_curves_and_geometry(town, serve):
    site = await (await serve(town))("site")
    assert (site["timezone"], site["tile_url"], len(site["gauges"])) == ("UTC", None, 9)
    assert site["curves"] == {
        "durations_min": [5, 60, 1440],
        "periods_years": [1, 2, 10],
        "depth_mm": [[8, 10, 18], [30, 40, 70], [60, 80, 150]],
    }
    [basin] = site["catchments"]
    assert basin["geometry"] == SQUARE
    assert 41 < basin["lat"] < 41.004 and 2 < basin["lon"] < 2.012


async def test_the_field_is_wettest_where_the_rain_fell(town, serve):
    town.run(5, others=1, G6=6)
    field = await (await serve(town))("field")
    other_corners = (41, 2), (41, 2.024), (41.018, 2.024)
    assert field_at(field, 41.018, 2) > 2 * max(field_at(field, *each) for each in other_corners)
    assert field["depth_mm"][0][0] is None
    assert field["leave_one_out"]["rmse_mm"] > 1


async def test_an_unknown_gauge_makes_no_dry_hole_in_the_field(town, serve):
    town.run(30, others=2, G4=None)
    field = await (await serve(town))("field", minutes=15)
    assert field["gauges_used"] == 8
    assert np.nanmin(depths(field)) == np.nanmax(depths(field)) == pytest.approx(6)
    assert field["leave_one_out"]["rmse_mm"] == pytest.approx(0, abs=1e-6)


async def test_a_distrusted_gauge_makes_no_storm_in_the_field(town, serve):
    town.run(60)
    town.engine.apply(Fault("G4", at(30), "broken", "it tips in the sun"))
    town.run(5, G4=5)
    field = await (await serve(town))("field")
    assert (field["gauges_used"], np.nanmax(depths(field))) == (8, 0)


async def test_the_field_does_not_fade_while_the_next_interval_is_awaited(town, serve):
    town.run(5, others=2)
    town.tick(9)
    assert field_at(await (await serve(town))("field"), 41.009, 2.012) == pytest.approx(2)


async def test_with_no_gauge_known_the_field_is_unknown_and_not_dry(town, serve):
    town.run(10, others=None)
    field = await (await serve(town))("field")
    assert np.isnan(depths(field)).all()
    assert field["leave_one_out"] is None


async def test_clients_share_one_computation_of_the_field(town, serve, monkeypatch):
    calls, view = [], FieldMap.view
    monkeypatch.setattr(FieldMap, "view", lambda *args: calls.append(1) or view(*args))
    get = await serve(town)
    await asyncio.gather(*(get("field") for _ in range(10)))
    assert len(calls) == 1


def test_a_field_across_the_180th_meridian_stays_small():
    gauges = Gauge("W", "W", -17, 179.99), Gauge("E", "E", -17, -179.99)
    network = replace(town_site().network, gauges=gauges)
    bounds = FieldMap(network).view(np.array([1.0, 2.0]), 0, 5)["bounds"]
    assert 179.8 < bounds["west"] < 180 < bounds["east"] < 180.2


async def test_a_hyetograph_has_steps_peaks_and_curves_and_null_for_a_gap(town, serve):
    for mm in 2, 10, None, 4:
        town.run(5, others=3, G0=mm)
    rain = await (await serve(town))("hyetograph", gauge="G0")
    assert rain["depth_mm"][-4:] == [2, 10, None, 4]
    assert rain["step_ends"][-1] == iso_utc(at(20))
    assert (rain["total_mm"], rain["max_mm"]["5"], rain["max_mm"]["10"]) == (16, 10, 12)
    assert rain["rarest"] == {"duration_min": 5, "depth_mm": 10, "return_period": "2 years"}
    assert rain["curves"]["periods_years"] == [1, 2, 10]


async def test_a_catchments_hyetograph_is_its_gauges_weighted_mean(town, serve):
    town.run(10, others=1, G0=4, G1=2)
    rain = await (await serve(town))("hyetograph", catchment="a/b")
    assert rain["depth_mm"][-2:] == [3.5, 3.5]


async def test_with_no_storm_a_hyetograph_covers_the_last_day(town, serve):
    town.run(10)
    rain = await (await serve(town))("hyetograph", gauge="G0")
    assert (rain["start"], rain["end"]) == (iso_utc(at(10 - 1440)), iso_utc(at(10)))
    assert (rain["total_mm"], rain["rarest"]) == (0, None)


@pytest.mark.parametrize(
    ("route", "query", "status"),
    [
        ("field", {"minutes": 0}, 422),
        ("hyetograph", {}, 422),
        ("hyetograph", {"gauge": "G0", "catchment": "a/b"}, 422),
        ("hyetograph", {"gauge": "nobody"}, 404),
        ("hyetograph", {"catchment": "nowhere"}, 404),
        ("hyetograph", {"gauge": "G0", "storm_id": "never"}, 404),
        ("storms/never/frame", {"time": "2024-06-01T00:00Z"}, 404),
    ],
)
async def test_a_bad_request_is_told_why(town, serve, route, query, status):
    assert (await (await serve(town))(route, status, **query))["detail"]


@pytest.fixture
async def past(town, serve):
    """Rain from minute 0 to 30, with a burst at G0 until minute 15, after which G8 is missing."""
    town.run(10, others=2)
    town.run(5, others=3, G0=11)
    town.run(15, others=1, G8=None)
    town.run(90)
    foreseen = {"gauge": "G0", "catchment": None, "expires_at": iso_utc(at(40))}
    return await serve(
        town,
        event("motion", at(10), storm_id=STORM, speed_kmh=20),
        event("warning", at(10), storm_id=STORM, return_period_years=2, **foreseen),
    )


async def frame(get, minute, **query):
    return await get(f"storms/{STORM}/frame", time=iso_utc(at(minute)), **query)


async def test_a_frame_shows_only_what_had_happened_by_then(past):
    early, before, burst, late = [await frame(past, minute) for minute in (5, 10, 15, 25)]
    assert [f["gauges"][0]["intensity_mm_h"] for f in (before, burst, late)] == [24, 132, 12]
    assert before["gauges"][0]["alert"] is None
    assert late["gauges"][0]["alert"]["text"] == "G0: 11 mm in 5 min, a 2-year rain"
    assert [len(f["warnings"]) for f in (early, before, burst)] == [0, 1, 0]
    assert (early["motion"], before["motion"]["speed_kmh"], late["motion"]) == (None, 20, None)
    assert [f["gauges"][8]["status"] for f in (burst, late)] == ["wet", "unknown"]
    assert (late["gauges"][8]["depth_mm"], late["field"]["gauges_used"]) == ({"5": None}, 8)


async def test_a_frame_after_the_storm_is_its_last(past):
    last = await frame(past, 999, minutes=60)
    assert (last["time"], last["gauges"][0]["depth_mm"]) == (iso_utc(at(30)), {"60": 18})


async def test_an_ended_storm_has_a_hyetograph(past):
    rain = await past("hyetograph", gauge="G0", storm_id=STORM)
    assert rain["depth_mm"] == [2, 2, 11, 1, 1, 1]


async def test_a_failing_route_is_listed_with_what_waits_for_it(town, serve, store):
    writes = Writes(store)
    outbox.save_health(writes, outbox.RouteHealth("duty", "webhook", iso_utc(at(0)), "HTTP 500"))
    outbox.enqueue(writes, "duty", b"{}")
    await (await Lease.for_ever(store, "notifier")).commit(writes)
    [route] = await (await serve(town))("routes")
    assert (route["name"], route["last_error"], route["pending"]) == ("duty", "HTTP 500", 1)
