"""Whatever arrives, in whatever order, the engine goes on and its events make sense."""

import random

import orjson
import pytest

from monitor.engine.alarms import Action
from monitor.engine.kinematics import Kinematics
from monitor.site.model import Catchment
from tests.support.town import ALL, CURVES, Town

BASIN = Catchment("basin", "Basin", {}, 3, {"G0": 0.5, "G1": 0.5}, CURVES)


def disorder(town, rng):
    for _ in range(400):
        chance = rng.random()
        if chance < 0.2:
            town.tick(town.minute + rng.choice([0.1, 0.3, 1, 5, 70, 600]), rng.random() < 0.9)
        elif chance < 0.25 and town.engine.state.alarms:
            alarm_id = rng.choice(sorted(town.engine.state.alarms))
            town.act(alarm_id, rng.choice(list(Action)[4:]), shelve_ms=600_000)
        else:
            late_min = rng.choice([0, 0, 0, -4, 3, 50, 1400]) * rng.random()
            depth_mm = rng.choice([None, 0, 0, 0.2, 0.2, 3, 12, 40, 500])
            interval_min = rng.choice([0, 0, 1, 5, 60, 5000])
            town.read(rng.choice(ALL), town.minute - late_min, depth_mm, interval_min)


@pytest.mark.parametrize("seed", range(24))
def test_storms_and_alerts_keep_their_order_under_any_input(seed):
    rng = random.Random(seed)
    town = Town(live=seed % 2, heartbeat_min=rng.choice([None, 10]), catchments=(BASIN,))
    disorder(town, rng)

    open_years = {}
    for alert in town.events("alert"):
        place, years = alert["gauge"] or alert["catchment"], alert["return_period_years"]
        assert alert["depth_mm"] >= alert["threshold_mm"]
        if alert["state"] == "cleared":
            assert open_years.pop(place) == years
        else:
            assert alert["state"] == "raised" or years > open_years[place]
            open_years[place] = years
    storm_ids = [storm["storm_id"] for storm in town.events("storm")]
    assert storm_ids and len(storm_ids) == len(set(storm_ids))

    kinematics, memory = Kinematics(town.site), None
    jobs = town.engine.changes.jobs
    for job in [job for i, job in enumerate(jobs) if i % 40 == 0 or hasattr(job, "closed_ms")]:
        events, memory = kinematics.run(job, memory)
        assert orjson.loads(orjson.dumps(events)) == events
