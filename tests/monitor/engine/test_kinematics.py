import json
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.nowcast_scores import DepthScores, WarningScores
from ingest import simulator
from ingest.readings import Reading
from ingest.times import HOUR_MS, MINUTE_MS, from_iso, iso_utc
from monitor.engine.jobs import STEP_MS, StepJob, StormJob
from monitor.engine.kinematics import Kinematics
from monitor.engine.offline import analyze, jobs
from monitor.rain.collect import collect
from monitor.site.load import load_site
from tests.support.needs import ROOT

START_MS = from_iso("2024-09-01T12:00:00Z")


@pytest.fixture(scope="module")
def site():
    return load_site(ROOT / "monitor/data/barcelona/site.toml")


@pytest.fixture(scope="module")
def tips(site):
    return simulator.tips(site.network, simulator.demo_storm(site.network), START_MS)


@pytest.fixture(scope="module")
def events(site, tips):
    return list(analyze(site, tips))


def of_type(kind, events):
    return [event for event in events if event["type"] == kind]


def steady_step(site, minute, mm_per_step, reached=None, silent=()):
    """An hour of even rain, that ends so many minutes after the start."""
    now_ms = START_MS + minute * MINUTE_MS
    readings = [
        Reading(gauge, end_ms, None if gauge in silent else round(mm_per_step * 1000), STEP_MS)
        for end_ms in range(now_ms - HOUR_MS + STEP_MS, now_ms + 1, STEP_MS)
        for gauge in site.network.ids
    ]
    rain = collect(site.network, readings).between(now_ms - 2 * HOUR_MS, now_ms)
    day_mm = {1440: np.full(len(site.network.ids), 62.0)}
    return StepJob("storm", rain, day_mm, reached or {}, {})


def warned(events, gauge="ELIZ"):
    return [e["return_period_years"] for e in of_type("warning", events) if e["gauge"] == gauge]


def test_events_are_plain_json(events):
    assert json.loads(json.dumps(events, allow_nan=False)) == events


def test_a_new_worker_at_every_job_gives_the_same_events(site, tips, events):
    memory, again = None, []
    for job in jobs(site, tips):
        made, memory = Kinematics(site).run(job, memory)
        again += made
    made_before = [e for e in events if e["type"] in ("motion", "nowcast", "warning")]
    for made, before in zip(again[:-1], made_before, strict=True):
        assert made.items() <= before.items()


def test_motion_follows_the_storm_and_its_centre_moves_with_it(events):
    motions = [event for event in of_type("motion", events) if event["speed_kmh"]]
    assert np.median([m["toward_deg"] for m in motions]) == pytest.approx(50, abs=15)
    assert np.median([m["speed_kmh"] for m in motions]) == pytest.approx(24, rel=0.2)
    for motion in motions:
        low_kmh, high_kmh = motion["speed_range_kmh"]
        first_deg, last_deg = motion["toward_range_deg"]
        assert low_kmh < motion["speed_kmh"] < high_kmh
        assert (motion["toward_deg"] - first_deg) % 360 < (last_deg - first_deg) % 360
        assert (motion["from_deg"] - motion["toward_deg"]) % 360 == pytest.approx(180, abs=0.11)
    first, last = motions[0]["centre"], motions[-1]["centre"]
    assert first["lat"] < last["lat"] and first["lon"] < last["lon"]


def test_without_rain_there_is_a_reason_and_no_motion(site):
    (motion, nowcast), _ = Kinematics(site).run(steady_step(site, 0, 0), None)
    assert motion["speed_kmh"] is motion["from_deg"] is motion["centre"] is None
    assert motion["reason"]
    assert nowcast["depth_mm"]["ELIZ"] == dict.fromkeys(["5", "10", "15", "20", "25", "30"], 0)


def test_the_nowcast_beats_persistence(site, tips, events):
    scores = DepthScores()
    scores.add(of_type("nowcast", events), collect(site.network, tips))
    for persistence in ("last 5 min", "last 15 min"):
        assert scores.rmse_mm("nowcast", 15) < 0.8 * scores.rmse_mm(persistence, 15)


def test_a_catchment_expects_the_weighted_mean_of_its_gauges(site, events):
    nowcast = of_type("nowcast", events)[8]
    for catchment in site.catchments:
        mean_mm = sum(w * nowcast["depth_mm"][g]["15"] for g, w in catchment.weights.items())
        low_mm, high_mm = nowcast["catchment_range_mm"][catchment.id]["15"]
        assert nowcast["catchment_depth_mm"][catchment.id]["15"] == pytest.approx(mean_mm, abs=0.02)
        assert low_mm < mean_mm < high_mm


@pytest.mark.parametrize("kind", ["gauge", "catchment"])
def test_most_alerts_are_foreseen_and_most_warnings_come_true(events, kind):
    scores = WarningScores()
    scores.add(event for event in events if event.get(kind))
    assert scores.hit_rate("raised") >= 0.6
    assert scores.false_alarm_ratio < 0.5


def test_a_warning_is_always_news(events):
    reached_years, warnings = defaultdict(int), defaultdict(list)
    for event in events:
        place = event.get("gauge"), event.get("catchment")
        if event["type"] == "alert":
            reached_years[place] = event["return_period_years"]
        elif event["type"] == "warning":
            assert event["return_period_years"] > reached_years[place]
            assert place.count(None) == 1 and 1 <= event["lead_min"] <= 30
            warnings[place].append(event)
    for first, second in (pair for listed in warnings.values() for pair in pairwise(listed)):
        is_higher = second["return_period_years"] > first["return_period_years"]
        assert is_higher or second["time"] >= first["expires_at"]


def test_a_warning_is_repeated_only_once_it_has_expired(site):
    # 62 mm today and 1 mm a step, where one year is 63.8 mm in a day.
    kinematics, memory, minutes = Kinematics(site), None, []
    for minute in range(0, 40, 5):
        made, memory = kinematics.run(steady_step(site, minute, 1), memory)
        minutes += [minute for years in warned(made) if years == 1]
    assert minutes == [0, 30]


def test_another_storm_inherits_no_warning(site):
    kinematics = Kinematics(site)
    _, memory = kinematics.run(steady_step(site, 0, 1), None)
    made, _ = kinematics.run(replace(steady_step(site, 5, 1), storm_id="next"), memory)
    assert warned(made) == [1]


def test_no_warning_for_a_level_reached_a_silent_gauge_or_a_site_without_curves(site):
    job = steady_step(site, 0, 1, reached={"ELIZ": 1}, silent=["DEIN"])
    made, _ = Kinematics(site).run(job, None)
    assert (warned(made, "ELIZ"), warned(made, "DEIN"), warned(made, "JOMI")) == ([], [], [1])
    made, _ = Kinematics(replace(site, curves=None, catchments=())).run(job, None)
    assert [event["type"] for event in made] == ["motion", "nowcast"]


def test_a_network_that_is_all_unknown_has_no_forecast(site):
    made, _ = Kinematics(site).run(steady_step(site, 0, 1, silent=site.network.ids), None)
    assert made[1]["depth_mm"] == made[1]["catchment_depth_mm"] == {}


def test_the_ended_storm_sums_its_tips(site, tips, events):
    ended = of_type("storm", events)[-1]
    times_ms = np.array([tip.time_ms for tip in tips if tip.gauge == "ELIZ"])
    most_tips = max(((times_ms <= end) & (times_ms > end - STEP_MS)).sum() for end in times_ms)
    assert ended["started_at"] == of_type("storm", events)[0]["time"]
    assert ended["ended_at"] == iso_utc(tips[-1].time_ms)
    assert ended["gauges"]["ELIZ"]["total_mm"] == pytest.approx(len(times_ms) / 10)
    assert ended["gauges"]["ELIZ"]["max_mm"]["5"] == pytest.approx(most_tips / 10)
    assert list(ended["gauges"]["ELIZ"]["max_mm"]) == list(map(str, site.windows_min))
    assert set(ended["motion"]) == {"centroid", "first_max", "onset", "lag", "lag_free"}
    for catchment in site.catchments:
        mean_mm = sum(w * ended["gauges"][g]["total_mm"] for g, w in catchment.weights.items())
        assert ended["catchments"][catchment.id]["total_mm"] == pytest.approx(mean_mm, abs=0.002)


def test_a_gauge_unknown_throughout_is_left_out_and_not_given_zeros(site):
    rain = steady_step(site, 0, 1, silent=["DEIN"]).rain.between(START_MS - HOUR_MS, START_MS)
    (ended,), memory = Kinematics(site).run(StormJob("storm", START_MS + HOUR_MS, rain), None)
    assert set(site.network.ids) - set(ended["gauges"]) == {"DEIN"}
    assert ended["catchments"]["centre"]["total_mm"] == pytest.approx(12)
    assert (ended["time"], memory) == (iso_utc(START_MS + HOUR_MS), None)
