import numpy as np
import pytest

from ingest.times import DAY_MS, MINUTE_MS
from monitor.rain.reduction import circles, fit_reduction, measure_factors
from tests.support.records import rainfall

STEP_MS = 5 * MINUTE_MS


def test_each_circle_adds_a_ring_of_gauges_and_holds_two_or_more():
    xy_m = np.array([[0.0, 0], [-1000, 0], [1000, 0], [0, 2000], [0, -2000], [9000, 0]])
    radii_km, inside = circles(xy_m, working=np.arange(6) < 5)
    assert radii_km == pytest.approx([1.2, 2.1])
    assert inside.sum(axis=1).tolist() == [3, 5]


def test_a_shower_that_visits_gauges_in_turn_is_reduced_until_the_window_holds_it_all():
    rain = rainfall([(g, (g + 1) * STEP_MS, 8) for g in range(4)], 0, DAY_MS, gauges=4)
    inside = np.array([[1, 1, 0, 0], [1, 1, 1, 1]], bool)
    factors = measure_factors([(rain, np.ones(4, bool))], inside, [5, 10, 20], STEP_MS)
    assert factors == pytest.approx(np.array([[0.5, 0.25], [1, 0.5], [1, 1]]))


def test_a_missing_gauge_is_not_averaged_in_as_dry():
    readings = [(0, STEP_MS, 8), (1, 50 * STEP_MS, 8)]
    gaps = [(1, 0, 2 * STEP_MS)]
    rain = rainfall(readings, 0, DAY_MS, gauges=3, gaps=gaps)
    years = [(rain, np.array([True, True, False]))]
    assert measure_factors(years, np.ones((1, 3), bool), [5], STEP_MS) == pytest.approx(1)


def test_the_fit_gives_back_a_power_of_the_radius():
    radii_km = np.array([1.2, 2.4, 6])
    fitted = fit_reduction(60, radii_km, 1.0345 * radii_km**-0.141)
    assert (fitted.amplitude, fitted.exponent, fitted.r2) == pytest.approx((1.0345, -0.141, 1))
