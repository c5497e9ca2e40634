"""Expected values are Navarro's (2021), whose x and y are the UTM grid's."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.motion_cases import design_cone_errors, lattice
from ingest import simulator
from ingest.archives import open_archive
from ingest.times import MINUTE_MS
from monitor.rain.collect import collect
from monitor.rain.motion import whole_storm_fits
from monitor.rain.motion.pairs import Pairs
from monitor.rain.motion.plane import compass_deg, fit_plane, turn_deg
from monitor.rain.motion.whole_storm import GAUGE_TIMES, direct_fit, lag_fit, pair_lags
from tests.support.needs import ROOT
from tests.support.records import published, rainfall
from tests.support.storms import barcelona

NETWORK = barcelona().network
STEP_MS = 5 * MINUTE_MS
SQUARE_M = np.array([[0.0, 0], [1000, 0], [0, 1000], [1000, 1000]])


def utm_m(ids):
    with (ROOT / "monitor/data/barcelona/gauges.csv").open(encoding="utf-8") as file:
        places = {row["id"]: (float(row["x"]), float(row["y"])) for row in csv.DictReader(file)}
    return np.array([places[gauge] for gauge in ids])


def slowness_s_m(motion):
    return motion.vector_kmh * 3.6 / motion.speed_kmh**2


def theta_deg(motion):
    return (90 - motion.toward_deg) % 360


def cone_rain(network=NETWORK, speed_kmh=20, toward_deg=120):
    storm = simulator.cone(network, speed_kmh, toward_deg, radius_m=15_000)
    return collect(network, simulator.depths(network, storm, 0, STEP_MS))


@pytest.fixture(scope="module")
def storm_1999():
    return collect(NETWORK, open_archive(NETWORK, [ROOT / "examples/storm_1999.csv"]))


@pytest.mark.parametrize(
    ("method", "a_and_b", "speed_kmh", "theta", "ratio"),
    [
        ("centroid", (-0.246695, -0.016168), 14.56, 183.7, 0.751),
        ("first_max", (-0.051906, -0.149640), 22.73, 250.9, 0.936),
        ("onset", (-0.221164, 0.079607), 15.32, 160.2, 0.841),
    ],
)
def test_the_1999_storm_by_direct_methods(storm_1999, method, a_and_b, speed_kmh, theta, ratio):
    fit = whole_storm_fits(storm_1999, utm_m(NETWORK.ids))[method]
    assert slowness_s_m(fit) == pytest.approx(a_and_b, abs=1e-6)
    assert fit.speed_kmh == pytest.approx(speed_kmh, abs=0.005)
    assert theta_deg(fit) == pytest.approx(theta, abs=0.06)
    assert fit.significance_ratio == pytest.approx(ratio, abs=0.0005)
    assert fit.significant == (ratio < 0.85)
    assert fit.gauges_used == 22


def test_the_1999_storm_by_the_unweighted_centroid():
    table = published("barcelona/storm_1999_times", text=True)
    plane = fit_plane(utm_m(table["id"]), table["centroid_s"])
    assert plane.slowness_s_m == pytest.approx((-0.307552, 0.032965), abs=1e-6)
    assert plane.motion(22).speed_kmh == pytest.approx(11.64, abs=0.005)
    assert theta_deg(plane.motion(22)) == pytest.approx(173.9, abs=0.05)
    assert plane.significance_ratio == pytest.approx(0.857, abs=0.0005)


@pytest.mark.parametrize(
    ("through_origin", "a_and_b", "speed_kmh", "theta"),
    [(False, (-0.137765, -0.009487), 26.07, 183.9), (True, (-0.637857, -0.148339), 5.50, 193.1)],
)
def test_the_1999_storm_by_its_published_lags(through_origin, a_and_b, speed_kmh, theta):
    table = published("barcelona/storm_1999_pair_lags")
    offset_m = np.column_stack([table["dx_m"], table["dy_m"]])
    plane = fit_plane(offset_m, table["lag_s"], through_origin=through_origin)
    assert plane.slowness_s_m == pytest.approx(a_and_b, abs=1e-6)
    assert plane.motion(22).speed_kmh == pytest.approx(speed_kmh, abs=0.005)
    assert theta_deg(plane.motion(22)) == pytest.approx(theta, abs=0.05)


@pytest.mark.parametrize("method", GAUGE_TIMES)
def test_the_1999_storm_has_the_published_time_at_each_gauge(storm_1999, method):
    table = published("barcelona/storm_1999_times", text=True)
    depth_mm = storm_1999.binned_mm(STEP_MS)[[NETWORK.ids.index(gauge) for gauge in table["id"]]]
    assert GAUGE_TIMES[method](depth_mm) * 300 == pytest.approx(table[f"{method}_s"], abs=0.01)


def test_the_1999_storm_moved_toward_266_degrees_from_true_north(storm_1999):
    fits = whole_storm_fits(storm_1999, NETWORK.xy_m)
    assert list(fits) == ["centroid", "first_max", "onset", "lag", "lag_free"]
    assert all(fits.values())
    assert fits["centroid"].speed_kmh == pytest.approx(14.56, abs=0.01)
    assert round(fits["centroid"].toward_deg) == 266


def test_the_published_design_cone():
    table = published("barcelona/design_storm_dmm")
    ids = table.dtype.names[1:]
    fit = direct_fit(np.array([table[gauge] for gauge in ids]) / 10, utm_m(ids), "centroid")
    assert fit.speed_kmh == pytest.approx(19.99, abs=0.005)
    assert theta_deg(fit) == pytest.approx(299.9, abs=0.05)


def test_the_centroid_recovers_design_cones_as_closely_as_the_thesis():
    errors_kmh, errors_deg = design_cone_errors(NETWORK)
    assert len(errors_kmh) == 9 * 12
    assert math.sqrt(np.mean(np.square(errors_kmh))) < 0.15
    assert math.sqrt(np.mean(np.square(errors_deg))) < 0.3


@pytest.mark.parametrize("network", [NETWORK, lattice(100, 2000)], ids=["all pairs", "neighbours"])
def test_every_method_follows_a_cone(network):
    for method, fit in whole_storm_fits(cone_rain(network), network.xy_m).items():
        assert fit.speed_kmh == pytest.approx(20, rel=0.15), method
        assert abs(turn_deg(120, fit.toward_deg)) < 8, method


def test_pair_lags_are_those_of_a_brute_force_search_around_gaps():
    random = np.random.default_rng(0)
    signal = random.gamma(1, 1, 60)
    depth_mm = np.array([signal[s : s + 30] + random.gamma(1, 0.6, 30) for s in (9, 7, 7, 2, 12)])
    depth_mm[1, 4:9] = depth_mm[3, 20:] = np.nan

    def pearson(leader, follower, lag):
        x, y = depth_mm[leader, : 30 - lag], depth_mm[follower, lag:]
        known = ~np.isnan(x + y)
        return np.corrcoef(x[known], y[known])[0, 1] if known.sum() >= 10 else -1

    expected = {}
    for i, j in ((i, j) for i in range(5) for j in range(5) if i != j):
        best, lag = max((pearson(i, j, lag), lag) for lag in range(21))
        if best > 0.7 and best >= max(pearson(j, i, lag) for lag in range(21)) - 1e-12:
            expected[i, j] = lag * 300
    pairs, lag_s = pair_lags(depth_mm, NETWORK.xy_m[:5])
    assert len(expected) > 4
    assert dict(zip(zip(pairs.first, pairs.second, strict=True), lag_s, strict=True)) == expected


def test_the_lag_fit_drops_a_gauge_whose_clock_is_wrong():
    first, second = np.triu_indices(len(NETWORK.ids), 1)
    time_s = NETWORK.xy_m[:, 0] / 10
    time_s[5] += 1800
    pairs = Pairs(first, second, NETWORK.xy_m[second] - NETWORK.xy_m[first])
    fit = lag_fit(pairs, time_s[second] - time_s[first], through_origin=True)
    assert (fit.speed_kmh, fit.toward_deg) == pytest.approx((36, 90))
    assert fit.gauges_used == len(NETWORK.ids) - 1


def test_a_gauge_that_missed_the_storms_first_half_does_not_seem_late():
    rain = cone_rain()
    gappy = replace(rain, gaps=np.array([[0, 0, rain.end_ms // 2], [1, 0, STEP_MS]]))
    fit = whole_storm_fits(gappy, NETWORK.xy_m)["centroid"]
    assert fit.gauges_used == len(NETWORK.ids) - 1
    assert (fit.speed_kmh, fit.toward_deg) == pytest.approx((20, 120), abs=0.1)


def test_the_wettest_hour_ignores_a_later_shower():
    main = [(gauge, (10 + 5 * (gauge % 2)) * MINUTE_MS, 5) for gauge in range(4)]
    rain = rainfall([*main, (0, 200 * MINUTE_MS, 2)], 0, 200 * MINUTE_MS, gauges=4)
    fit = whole_storm_fits(rain, SQUARE_M, wettest_min=60)["centroid"]
    assert (fit.speed_kmh, fit.toward_deg) == pytest.approx((12, 90))
    assert whole_storm_fits(rain, SQUARE_M)["centroid"].toward_deg > 180


@pytest.mark.parametrize(
    ("xy_m", "minutes"),
    [
        (SQUARE_M, []),
        (SQUARE_M, [10, 20]),
        (SQUARE_M, [10, 10, 10, 10]),
        (np.outer(range(4), [1000.0, 500]), [10, 20, 30, 40]),
    ],
    ids=["dry", "two gauges", "all at once", "in a line"],
)
def test_there_is_no_fit_without_a_plane(xy_m, minutes):
    tips = [(gauge, minute * MINUTE_MS, 1) for gauge, minute in enumerate(minutes)]
    assert not any(whole_storm_fits(rainfall(tips, 0, 60 * MINUTE_MS, gauges=4), xy_m).values())


def test_a_hair_west_of_north_is_not_360():
    assert compass_deg(np.array([-1e-17, 1])) == 0
