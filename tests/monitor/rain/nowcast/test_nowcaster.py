"""Against simulated rain, whose future is known."""

from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from ingest import simulator
from ingest.network import Gauge, Network
from ingest.times import HOUR_MS, MINUTE_MS
from monitor.rain.collect import collect
from monitor.rain.motion import Estimate
from monitor.rain.nowcast import Nowcaster, Skill
from tests.support.records import rainfall

STEP_MS = 5 * MINUTE_MS
EASTWARD = Estimate(30, 90, 27, 33, 80, 100)


def lattice(columns, rows):
    """About 2 km apart."""
    places = [(row, column) for row in range(rows) for column in range(columns)]
    gauges = (Gauge(f"g{i}", "", 0.018 * r, 0.018 * c, 100) for i, (r, c) in enumerate(places))
    return Network("lattice", ZoneInfo("UTC"), tuple(gauges))


CITY = lattice(10, 4)


def crossing_cell(network, record):
    """It moves east at 30 km/h, and is over the centre at one hour."""
    cell = simulator.Cell((-30_000, 0), 4000, 2500, 0, 60, mature_s=3600, life_s=40_000)
    return collect(network, record(network, simulator.Storm(30, 90, (cell,), 2 * HOUR_MS)))


def tips(network, storm):
    return simulator.tips(network, storm, 0)


def depths(network, storm, minutes=5):
    return simulator.depths(network, storm, 0, minutes * MINUTE_MS)


def outlook_at(now_ms, rain, network=CITY, estimate=EASTWARD):
    nowcaster, skill = Nowcaster(network.xy_m), Skill()
    for tick_ms in range(now_ms - 3 * STEP_MS, now_ms + 1, STEP_MS):
        known = rain.between(tick_ms - 2 * HOUR_MS, tick_ms)
        outlook, skill = nowcaster.outlook(known, {}, estimate, skill)
    return outlook


def miss(outlook, rain, now_ms):
    """The error in the next 15 minutes, as a share of the rain that fell."""
    fell_mm = rain.between(now_ms, now_ms + 3 * STEP_MS).totals_mm()
    return np.linalg.norm(outlook.expected_mm[:, 2] - fell_mm) / np.linalg.norm(fell_mm)


def steady(mm_per_step, gauges=40, gaps=()):
    readings = [(g, step * STEP_MS, mm_per_step) for g in range(gauges) for step in range(1, 25)]
    return rainfall(readings, 0, 2 * HOUR_MS, gauges=gauges, interval_min=5, gaps=gaps)


@pytest.mark.parametrize("record", [tips, depths])
def test_a_moving_cell_is_carried_downwind(record):
    rain = crossing_cell(CITY, record)
    assert miss(outlook_at(HOUR_MS, rain), rain, HOUR_MS) < 0.3


def test_the_wrong_motion_is_worse_than_none():
    rain = crossing_cell(CITY, depths)
    westward = Estimate(30, 270, 27, 33, 260, 280)
    right, none, wrong = (
        miss(outlook_at(HOUR_MS, rain, estimate=estimate), rain, HOUR_MS)
        for estimate in (EASTWARD, None, westward)
    )
    assert right < none < wrong


def test_a_network_solved_in_tiles_has_no_seams():
    wide = lattice(22, 8)
    rain = crossing_cell(wide, depths)
    assert miss(outlook_at(HOUR_MS, rain, wide), rain, HOUR_MS) < 0.3


def test_reports_that_are_awaited_are_carried_on_from_their_own_time():
    rain = crossing_cell(CITY, depths)
    awaited = np.array([(gauge, HOUR_MS - STEP_MS, HOUR_MS) for gauge in range(40)])
    outlook = outlook_at(HOUR_MS, replace(rain.between(0, HOUR_MS - STEP_MS), gaps=awaited))
    unreported_mm = rain.between(HOUR_MS - STEP_MS, HOUR_MS).totals_mm()
    assert miss(outlook, rain, HOUR_MS) < 0.45
    assert outlook.past_mm[:, -1].sum() == pytest.approx(unreported_mm.sum(), rel=0.25)


def test_ten_minute_depths_are_carried_too():
    rain = crossing_cell(CITY, lambda network, storm: depths(network, storm, 10))
    assert miss(outlook_at(HOUR_MS, rain), crossing_cell(CITY, depths), HOUR_MS) < 0.4


def test_arrival_is_announced_downwind_on_time_and_nowhere_upwind():
    now_ms = 50 * MINUTE_MS
    rain = crossing_cell(CITY, tips)
    arrival_min = outlook_at(now_ms, rain).arrival_min()
    fell_mm = rain.between(now_ms, now_ms + 6 * STEP_MS).binned_mm(STEP_MS).cumsum(axis=1)
    announced = np.isfinite(arrival_min)
    assert announced.sum() >= 8
    assert (CITY.xy_m[announced, 0] > 0).all()
    true_min = 5 + 5 * (fell_mm[announced] >= 0.5).argmax(axis=1)
    assert arrival_min[announced] == pytest.approx(true_min, abs=5)


@pytest.mark.parametrize("estimate", [EASTWARD, None])
def test_widespread_rain_goes_on_even_at_the_upwind_edge(estimate):
    outlook = outlook_at(2 * HOUR_MS, steady(1), estimate=estimate)
    assert outlook.expected_mm[:, 2] == pytest.approx(np.full(40, 3), rel=0.35)
    assert (np.diff(outlook.ahead_mm, axis=1) >= 0).all()


def test_a_dry_network_expects_nothing():
    outlook = outlook_at(2 * HOUR_MS, steady(0))
    assert not outlook.expected_mm.any() and not outlook.range_mm(30).any()
    assert np.isnan(outlook.arrival_min()).all()


def test_a_silent_gauge_is_forecast_from_its_neighbours_unless_it_has_none():
    eastern = np.flatnonzero(CITY.xy_m[:, 0] > 0)
    rain = steady(1, gaps=[(gauge, 0, 2 * HOUR_MS) for gauge in eastern])
    outlook = outlook_at(2 * HOUR_MS, rain)
    assert outlook.expected_mm[5, 0] == pytest.approx(1, rel=0.25)
    assert np.isnan(outlook.expected_mm[9]).all()
    assert not outlook.is_reporting[eastern].any()


def test_a_lone_gauge_expects_its_rain_to_ease():
    expected_mm = outlook_at(2 * HOUR_MS, steady(2, gauges=1), lattice(1, 1), None).expected_mm
    steps_mm = np.diff(expected_mm[0], prepend=0)
    assert 1.4 < steps_mm[0] <= 2
    assert (np.diff(steps_mm) < 0).all()


def test_neighbours_err_together_and_distant_gauges_do_not():
    members_mm = outlook_at(2 * HOUR_MS, steady(3)).ahead_mm[:, 2]
    correlation = np.corrcoef(members_mm)
    assert np.diagonal(correlation, 10).mean() > 0.5
    assert abs(np.diagonal(correlation, 25).mean()) < 0.15
