"""Navarro's methods (2021), as steps of a track."""

import numpy as np
import pytest

from benchmarks.motion_cases import lattice
from ingest import simulator
from ingest.times import MINUTE_MS
from monitor.rain.collect import collect
from monitor.rain.motion import METHODS, gauge_centres_m, odd_even_fits, track
from monitor.rain.motion.plane import turn_deg
from monitor.rain.motion.resampling import every_other_tip
from tests.support.records import rainfall
from tests.support.storms import barcelona, known_at

NETWORK = barcelona().network


def cone_rain(network, radius_m, peak_mm_h=30):
    storm = simulator.cone(network, 20, 300, radius_m=radius_m, peak_mm_h=peak_mm_h)
    return collect(network, simulator.tips(network, storm, 0))


@pytest.mark.parametrize("method", [m for m in METHODS if not m.startswith("mass")])
def test_each_plane_method_follows_a_cone_that_has_passed(method):
    rain = cone_rain(NETWORK, 10_000)
    step = track(known_at(rain, rain.end_ms // MINUTE_MS), NETWORK.xy_m, None, method)
    assert step.method == method
    assert step.estimate.speed_kmh == pytest.approx(20, rel=0.15)
    assert abs(turn_deg(300, step.estimate.toward_deg)) < 8
    assert step.estimate.speed_low_kmh < step.estimate.speed_kmh < step.estimate.speed_high_kmh


@pytest.mark.parametrize("method", ["mass_gauges", "mass_grid"])
def test_the_centre_of_mass_follows_a_cone_well_inside_the_network(method):
    network = lattice(144, 2000)
    rain = cone_rain(network, 4000)
    halfway_min = 5 * round((rain.start_ms + rain.end_ms) / 2 / MINUTE_MS / 5)
    estimate = track(known_at(rain, halfway_min + 15), network.xy_m, None, method).estimate
    assert estimate.speed_kmh == pytest.approx(20, rel=0.05)
    assert abs(turn_deg(300, estimate.toward_deg)) < 3


def test_a_centre_of_mass_leans_to_the_wetter_gauge_and_is_absent_when_dry():
    centres_m = gauge_centres_m(np.array([[1.0, 0], [3, np.nan]]), np.array([[0.0, 0], [400, 80]]))
    np.testing.assert_equal(centres_m, [[300, 60], [np.nan, np.nan]])


def test_odd_and_even_tips_are_those_of_tables_3_3_and_3_4():
    minutes = [1, 3, 4, 6, 7, 8, 12, 14, 19, 20, 21, 22]
    # The gauge before has an odd number of tips, which must not shift the count.
    tips = [(0, MINUTE_MS, 0.2)] + [(1, minute * MINUTE_MS, 0.1) for minute in minutes]
    rain = rainfall(tips, 0, 30 * MINUTE_MS, gauges=2)
    for odd, expected in ((True, [1, 4, 7, 12, 19, 21]), (False, [3, 6, 8, 14, 20, 22])):
        half = every_other_tip(rain, odd)
        assert (half.to_ms[half.rows(1)] // MINUTE_MS).tolist() == expected
        assert set(half.depth_um[half.rows(1)]) == {200}


def test_an_interval_is_split_as_the_tips_that_it_holds():
    rain = rainfall([(0, 5, 0.6), (0, 10, 0.2), (0, 15, 0.4)], 0, 15)
    assert every_other_tip(rain, odd=True).depth_um.tolist() == [800, 400]
    assert every_other_tip(rain, odd=False).depth_um.tolist() == [400, 400, 400]


def test_resampled_fits_scatter_more_where_there_are_fewer_tips():
    def scatter_kmh(peak_mm_h):
        fits = odd_even_fits(cone_rain(NETWORK, 10_000, peak_mm_h), NETWORK.xy_m)
        assert np.mean([fit.speed_kmh for fit in fits]) == pytest.approx(20, rel=0.1)
        return np.std([fit.speed_kmh for fit in fits])

    assert scatter_kmh(3) > 4 * scatter_kmh(60) > 0


def test_a_poor_plane_is_refused_with_its_ratio():
    minutes = np.random.default_rng(0).integers(1, 60, len(NETWORK.ids))
    tips = [(gauge, minute * MINUTE_MS, 1) for gauge, minute in enumerate(minutes)]
    rain = rainfall(tips, 0, 60 * MINUTE_MS, gauges=len(tips))
    assert "significance ratio" in track(rain, NETWORK.xy_m, None, "centroid").reason


def test_a_misspelt_method_is_refused():
    with pytest.raises(ValueError, match="there are live, centroid"):
        track(rainfall([], 0, 1), NETWORK.xy_m[:1], None, "centriod")
