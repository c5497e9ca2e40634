"""On ensembles small enough to work out on paper."""

import numpy as np
import pytest

from monitor.rain.idf import IdfTable
from monitor.rain.nowcast import Outlook

CURVES = IdfTable((10, 60, 1440), (1, 10), np.array([[12.0, 24], [30, 60], [80, 160]]))


def outlook(last_steps_mm, members_mm_per_step, day_mm=0):
    past_mm = np.zeros((1, 24))
    past_mm[0, 24 - len(last_steps_mm) :] = last_steps_mm
    ahead_mm = np.outer(np.arange(1.0, 7), members_mm_per_step)[None]
    return Outlook(past_mm, {1440: np.array([day_mm], float)}, ahead_mm)


def test_rain_so_far_and_rain_to_come_add_up():
    # 22 mm, then 2 mm a step: 30 mm after 20 minutes. The driest member ends at 28 mm.
    (threat,) = outlook([5.5] * 4, [1, 2, 2, 2]).threats(0, CURVES, 0)
    assert (threat.period_years, threat.probability, threat.duration_min) == (1, 0.75, 60)
    assert threat.lead_min == pytest.approx(20)


def test_rain_that_leaves_the_window_no_longer_counts():
    assert outlook([5.5] * 4 + [0] * 8, [2]).threats(0, CURVES, 0) == []


def test_a_days_window_counts_rain_from_before_the_last_two_hours():
    (threat,) = outlook([], [1], day_mm=77.5).threats(0, CURVES, 0)
    assert (threat.duration_min, threat.lead_min) == (1440, pytest.approx(12.5))


def test_a_window_may_be_shorter_than_a_step():
    curves = IdfTable((2,), (1, 2), np.array([[3.9, 4.1]]))
    assert [threat.period_years for threat in outlook([], [10]).threats(0, curves, 0)] == [1]


def test_only_levels_above_the_one_reached_are_threats():
    (threat,) = outlook([], [0, 7, 13, 13]).threats(0, CURVES, 1)
    assert (threat.period_years, threat.probability) == (10, 0.5)


def test_the_quick_bound_misses_no_threat_and_skips_light_rain():
    random = np.random.default_rng(0)
    wetness = random.uniform(0, 3, (300, 1))
    past_mm = wetness * random.exponential(1, (300, 24))
    ahead_mm = (wetness[:, None] * random.exponential(1, (300, 6, 20))).cumsum(axis=1)
    places = Outlook(past_mm, {1440: past_mm.sum(axis=1)}, ahead_mm)
    reached_years = random.choice([0, 1, 10], 300)
    threatened = [
        any(threat.probability >= 0.4 for threat in places.threats(place, CURVES, years))
        for place, years in enumerate(reached_years)
    ]
    may_reach = places.may_reach(CURVES, reached_years, 0.4)
    assert any(threatened) and may_reach[threatened].all()
    assert not may_reach[wetness[:, 0] < 0.5].any()


def test_the_range_leaves_out_a_tenth_at_each_end():
    assert outlook([], np.arange(100)).range_mm(15).tolist() == [[30, 267]]


def test_only_a_dry_place_has_an_arrival():
    assert outlook([], [0, 0.2, 0.2]).arrival_min() == [15]
    assert np.isnan(outlook([], [0, 0, 0, 5]).arrival_min())
    assert np.isnan(outlook([0.2], [1]).arrival_min())
    assert np.isnan(outlook([np.nan] * 3, [1]).arrival_min())


def test_a_distrusted_gauges_day_is_kept_out_of_its_catchment():
    past_mm = np.array([[1.0] * 24, [np.nan] * 24])
    gauges = Outlook(past_mm, {1440: np.array([24.0, 500])}, np.ones((2, 6, 1)))
    assert gauges.over(np.array([[0.6, 0.4]])).long_windows_mm[1440] == pytest.approx([24])
