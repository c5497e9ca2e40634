import random

import numpy as np

from ingest import simulator
from ingest.archives import open_archive
from ingest.readings import Reading, Tick
from ingest.timeline import timeline
from ingest.times import DAY_MS, HOUR_MS, iso_utc
from monitor.engine import offline
from monitor.engine.engine import Engine
from monitor.engine.jobs import StepJob, StormJob
from monitor.rain.collect import collect
from monitor.rain.storms import find_storms
from tests.support.town import ALL, START_MS, Town, at, town_site


def tips(*gauge_minutes):
    readings = [Reading(gauge, at(minute), 200) for gauge, minute in gauge_minutes]
    return sorted(readings, key=lambda reading: reading.time_ms)


def storms(readings, site=None):
    events = offline.analyze(site or town_site(), readings)
    return [event for event in events if event["type"] == "storm"]


def test_a_storm_is_dated_back_to_its_first_tip_and_ends_after_the_gap():
    started, ended = storms([*tips(("G0", 10), ("G1", 20), ("G2", 30)), Reading("G0", at(999), 0)])
    assert started["time"] == iso_utc(at(10))
    assert ended["time"] == iso_utc(at(80))
    assert [ended["gauges"][gauge]["total_mm"] for gauge in ALL[:4]] == [0.2, 0.2, 0.2, 0]


def test_one_very_wet_gauge_starts_a_storm():
    assert len(storms([Reading("G0", at(10), 3000)])) == 2


def test_one_dripping_gauge_neither_starts_nor_prolongs_a_storm():
    drips = [("G8", minute) for minute in range(1, 900, 10)]
    assert not storms(tips(*drips))
    started, ended = storms(tips(*drips, ("G0", 300), ("G1", 305), ("G2", 310)))
    assert (started["time"], ended["time"]) == (iso_utc(at(300)), iso_utc(at(370)))


def test_drizzle_is_one_storm_and_not_a_flicker_of_them():
    rng = random.Random(1)
    drizzle = [(g, m) for g in ALL[:3] for m in np.cumsum([rng.uniform(20, 35) for _ in range(20)])]
    assert [storm["state"] for storm in storms(tips(*drizzle))] == ["started", "ended"]


def test_a_storm_that_never_ends_is_cut_and_loses_no_rain():
    endless = tips(*[(gauge, minute) for gauge in ALL[:3] for minute in range(1, 9000, 30)])
    ended = [job for job in offline.jobs(town_site(), endless) if isinstance(job, StormJob)]
    assert len(ended) == 2
    assert sum(job.rain.depth_um.sum() for job in ended) == 200 * len(endless)


def test_a_step_sees_a_reading_stamped_on_its_tick_and_none_after():
    readings = [Reading("G0", at(minute), 3000) for minute in (4, 5, 5.01)]
    [step] = [job for job in offline.jobs(town_site(), readings) if isinstance(job, StepJob)]
    assert (step.rain.end_ms, step.rain.totals_mm()[0]) == (at(5), 6)


def test_an_interval_not_yet_reported_is_unknown_to_a_step():
    town = Town()
    town.read("G0", 0, 6, interval_min=15)
    town.tick(10)
    depths_mm = town.engine.changes.jobs[-1].rain.binned_mm(300_000)
    np.testing.assert_array_equal(depths_mm[0, -3:], [2, np.nan, np.nan])


def test_an_archive_of_tips_is_not_held_to_the_live_heartbeat():
    two_storms = tips(*[(gauge, minute) for gauge in ALL for minute in (1, 600)])
    assert len(storms(two_storms, town_site(heartbeat_min=10))) == 4


def simulated_days(site):
    network = site.network
    return [
        tip
        for day in range(6)
        for tip in simulator.tips(
            network, simulator.cells(network, day, intensity=3), START_MS + day * 2 * DAY_MS
        )
    ]


def test_the_archive_study_finds_the_monitors_storms():
    site = town_site()
    readings = simulated_days(site)
    rain = collect(site.network, readings)
    found = [rain.between(*period).totals_mm() for period in find_storms(rain, HOUR_MS)]
    live = [j.rain.totals_mm() for j in offline.jobs(site, readings) if isinstance(j, StormJob)]
    assert len(live) >= 6
    np.testing.assert_allclose(found, live)


def test_leaping_over_dry_days_gives_the_events_of_a_clock_that_never_skips():
    site = town_site(maintenance={"G3": ((at(1500), at(1700)),)})
    readings = simulated_days(site)
    leaping, steady = Engine(site), Engine(site)
    for item in timeline(site.network, readings):
        if isinstance(item, Tick) and steady.state.now_ms:
            for time_ms in range(steady.state.now_ms, item.time_ms, 60_000):
                steady.apply(Tick(time_ms))
        leaping.apply(item)
        steady.apply(item)
    assert {"alert", "quality"} <= {event["type"] for event in steady.changes.events}
    assert leaping.changes.events == steady.changes.events


def test_a_missed_heartbeat_is_a_gap_in_a_collected_archive_too():
    heartbeats = [Reading("G0", at(minute), 0) for minute in (0, 10, 20, 70, 80, 90, 100)]
    rain = collect(town_site(heartbeat_min=10).network, heartbeats)
    assert rain.gaps.tolist() == [[0, at(20), at(70)]]


def test_steady_rain_at_one_gauge_keeps_its_storm_going():
    readings = [
        Reading("G0", at(minute), 500 + 3000 * (minute == 5), 300_000)
        for minute in range(5, 170, 5)
    ]
    _, ended = storms(readings)
    assert ended["gauges"]["G0"]["total_mm"] == 19.5


def test_late_rain_moves_an_open_storms_start_back_but_a_stray_old_tip_starts_none():
    town = Town()
    town.tick(600)
    for gauge, minute in ("G0", 598), ("G1", 599), ("G2", 1):
        town.read(gauge, minute)
    assert not town.events("storm")
    town.read("G3", 600)
    town.read("G4", 580, 2)
    town.tick(700)
    assert town.engine.changes.jobs[-1].rain.totals_mm()[4] == 2


def test_a_storm_does_not_end_while_every_gauge_is_missing():
    town = Town()
    town.run(10, others=1)
    town.run(120, others=None)
    assert town.engine.state.network.storm


def test_an_opening_zero_or_hourly_rows_are_no_heartbeats():
    site = town_site(heartbeat_min=10)
    hourly = [Reading(g, at(hour * 60), 0, HOUR_MS) for hour in range(1, 9) for g in ALL]
    assert not list(offline.analyze(site, hourly))
    opened = [Reading("G0", at(0), 0), *tips(*[(g, minute) for g in ALL for minute in (1, 600)])]
    assert len(storms(opened, site)) == 4


def test_a_gauge_with_no_row_in_a_list_of_tips_was_dry(tmp_path):
    path = tmp_path / "tips.csv"
    rows = [f"{gauge},2024-06-01 10:0{i}:1{i}" for i, gauge in enumerate(ALL[:3])]
    path.write_text("\n".join(["gauge,time", *rows]))
    _, ended = storms(open_archive(town_site().network, [path]))
    assert ended["gauges"]["G8"]["total_mm"] == 0
