"""Real rain through a real broker and Redis, and through the engine alone."""

import json

import httpx
import pytest
import redis

from ingest.times import from_iso
from monitor.store.keys import Keys
from tests.support.cli import gaugewatch
from tests.support.monitor import monitor, next_event
from tests.support.needs import ROOT, shared
from tests.support.servers import wait_for

BARCELONA = ROOT / "examples/barcelona.toml", ROOT / "examples/storm_1999.csv"


def events(*command):
    return [json.loads(line) for line in gaugewatch(*command, "--json").stdout.splitlines()]


def by_type(found):
    """Ids interleave differently when the kinematics worker runs beside the aggregator."""
    grouped = {}
    for event in found:
        kind = event["type"], event["type"] == "storm" and event["state"]
        grouped.setdefault(kind, []).append({**event, "id": None})
    return grouped


def singapore(day):
    return shared("field-data/singapore/site.toml"), shared(f"field-data/singapore/storm_{day}.csv")


def test_singapores_cloudburst_alerts_on_s115_alone_and_analyze_agrees(broker_url, redis_url):
    files = singapore("2017-04-21")
    servers = "--mqtt", broker_url, "--redis", redis_url
    replayed = events("replay", *files, "--speed", "max", *servers)
    alerts = [event for event in replayed if event["type"] == "alert"]
    assert {alert["gauge"] for alert in alerts} == {"S115"}
    assert max(alert["return_period_years"] for alert in alerts) == 5
    assert by_type(replayed)["storm", "ended"][0]["gauges"]["S115"]["max_mm"]["60"] == 90.8
    assert [event["id"] for event in replayed] == list(range(1, len(replayed) + 1))
    assert by_type(replayed) == by_type(events("analyze", *files))
    with redis.from_url(redis_url) as client:
        assert not client.keys(Keys("*singapore")("*"))


def test_an_ordinary_storm_alerts_on_none_at_any_speed():
    files = singapore("2016-12-05")
    replayed = by_type(events("replay", *files, "--speed", "10000"))
    assert ("motion", False) in replayed and ("alert", False) not in replayed
    assert replayed == by_type(events("analyze", *files))


def test_barcelonas_storm_of_1999_is_one_storm_with_the_published_motion():
    started, ended = (event for event in events("analyze", *BARCELONA) if event["type"] == "storm")
    assert started["storm_id"] == ended["storm_id"]
    centroid = ended["motion"]["centroid"]
    assert centroid["speed_kmh"] == pytest.approx(14.56, abs=0.015)
    assert round(centroid["toward_deg"]) == 266
    assert centroid["significance_ratio"] == pytest.approx(0.751, abs=0.001)


def test_a_replay_can_be_paused_and_sped_up_and_keeps_its_storm(tmp_path):
    api = "/api/networks/barcelona"
    with monitor(tmp_path, "replay", *BARCELONA, "--speed", "1") as running:

        def steer(**playback):
            httpx.put(
                f"{running.url}{api}/replay", json=playback, trust_env=False
            ).raise_for_status()
            return running.get(f"{api}/snapshot").json()

        paused = steer(paused=True, speed=None)
        assert paused["status"]["paused"] and not paused["status"]["ended"]
        assert from_iso(paused["time"]) < from_iso("1999-01-17T22:10:00Z")
        steer(paused=False, speed=None)
        with running.websocket("after=0") as link:
            ended = next_event(link, "storm", state="ended")
        assert wait_for(lambda: running.get(f"{api}/storms").json()) == [ended]
        record = running.get(f"{api}/storms/{ended['storm_id']}").json()
        assert (record[0]["state"], record[-1]) == ("started", ended)
        report = running.get(f"{api}/storms/{ended['storm_id']}/report")
        assert "17 January 1999" in report.text


def test_the_demo_says_that_it_is_simulated_and_shows_motion_and_alerts():
    lines = gaugewatch("demo", "--once", "--speed", "max").stdout.splitlines()
    assert "simulated" in lines[0]
    assert any("km/h" in line and " motion " in line and "from SW" in line for line in lines)
    assert any(" alert " in line and "-year rain" in line for line in lines)
    assert any(" storm   ended" in line for line in lines)
