import math

import numpy as np
import pytest
import shapely

from ingest.times import MINUTE_MS
from monitor.rain.areal import (
    ArfTable,
    Thiessen,
    areal_mean,
    areal_rainfall,
    concentration_time_min,
)
from monitor.rain.idf import IdfTable
from tests.support.records import rainfall

ARF = ArfTable((10, 40), (1.02, 1.02), (-0.3, -0.1))


def weights(xy_m, area):
    return Thiessen(np.array(xy_m, float), area).weights(area)


def test_weights_are_the_shares_of_the_ground_nearest_each_gauge():
    xy_m = np.random.default_rng(0).uniform(-2000, 12_000, (30, 2))
    area = shapely.box(0, 0, 10_000, 6000) - shapely.box(2000, 2000, 5000, 4000)
    points_m = np.mgrid[25:10_000:50, 25:6000:50].reshape(2, -1).T
    points_m = points_m[shapely.contains_xy(area, points_m)]
    nearest = np.linalg.norm(points_m[:, None] - xy_m, axis=2).argmin(axis=1)
    counted = np.bincount(nearest, minlength=30) / len(points_m)
    assert weights(xy_m, area) == pytest.approx(counted, abs=0.002)


@pytest.mark.parametrize(
    ("xy_m", "expected"),
    [
        ([(9000, 9000)], [1]),
        ([(0, 0), (2000, 0)], [0.25, 0.75]),
        ([(0, 0), (2000, 0), (2000, 0)], [0.25, 0.375, 0.375]),
        ([(0, 0), (2000, 0), (4000, 0), (90_000, 0)], [0.25, 0.5, 0.25, 0]),
    ],
)
def test_lone_twin_and_aligned_gauges_have_weights(xy_m, expected):
    assert weights(xy_m, shapely.box(0, 0, 4000, 1000)) == pytest.approx(expected)


def test_the_factor_is_the_power_law_between_and_beyond_the_rows():
    area_km2 = math.pi * 3**2
    short, long = 1.02 * 3**-0.3, 1.02 * 3**-0.1
    factors = [ARF.factor(minutes, area_km2) for minutes in (5, 10, 20, 40, 1440)]
    assert factors == pytest.approx([short, short, (short + long) / 2, long, long])


def test_a_small_catchment_never_needs_more_rain_than_a_point():
    assert ARF.factor(10, area_km2=0.5) == 1


def test_reduced_curves_keep_their_durations_and_periods():
    curves = IdfTable((10, 40), (1, 10), np.array([[10.0, 20], [30, 60]]), "annual-maximum")
    reduced = ARF.reduce(curves, math.pi * 2**2)
    assert reduced.depth_mm.ravel() == pytest.approx([8.285, 16.570, 28.551, 57.102], abs=0.001)
    assert (reduced.periods_years, reduced.series) == ((1, 10), "annual-maximum")


def test_franquets_concentration_time():
    assert concentration_time_min(length_km=17.5, drop_m=796) == pytest.approx(119, abs=0.5)


def test_the_gauges_that_report_stand_in_while_they_cover_half():
    depths_mm = np.array([[10, 10, np.nan], [20, 20, 20], [40, np.nan, np.nan]])
    mean_mm = areal_mean(np.array([[0.2, 0.3, 0.5]]), depths_mm)
    assert mean_mm[0] == pytest.approx([28, 16, np.nan], nan_ok=True)


def test_a_catchments_rain_has_a_gap_only_while_most_of_it_is_unknown():
    ten_ms = 10 * MINUTE_MS
    readings = [(0, ten_ms, 4), (1, ten_ms, 8), (0, 2 * ten_ms, 4), (1, 3 * ten_ms, 8)]
    gaps = [(1, ten_ms, 2 * ten_ms), (0, 2 * ten_ms, 3 * ten_ms)]
    rain = rainfall(readings, 0, 3 * ten_ms, gauges=2, interval_min=10, gaps=gaps)
    areal = areal_rainfall(rain, {"c": {"g0": 0.75, "g1": 0.25}})
    assert areal.binned_mm(ten_ms)[0] == pytest.approx([5, 4, np.nan], nan_ok=True)
