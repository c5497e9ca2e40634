"""Expected values are the simulated truth, or radar's."""

import json
import math
from dataclasses import asdict, astuple, replace
from statistics import fmean, median

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import motion_cases as cases
from benchmarks.motion import follow
from ingest import simulator
from ingest.archives import open_archive
from ingest.simulator import Cell, Cone, Storm
from ingest.times import HOUR_MS, MINUTE_MS
from monitor.rain.collect import collect
from monitor.rain.motion import METHODS, Track, track
from monitor.rain.motion.pairs import neighbour_pairs
from monitor.rain.motion.plane import turn_deg
from monitor.rain.motion.rates import minute_rates_mm_h
from monitor.site.load import load_network
from tests.support.needs import shared
from tests.support.records import rainfall
from tests.support.storms import barcelona, known_at, tracked

NETWORK = barcelona().network
CONE = simulator.cone(NETWORK, 30, 200, radius_m=10_000)
CONE_RAIN = collect(NETWORK, simulator.tips(NETWORK, CONE, 0))


def assert_close(estimate, speed_kmh, toward_deg, share=0.08, within_deg=6):
    assert estimate.speed_kmh == pytest.approx(speed_kmh, rel=share)
    assert abs(turn_deg(toward_deg, estimate.toward_deg)) < within_deg


def scores(storms):
    """The share answered, and for each answer its errors and whether its intervals held."""
    answers = [answer for case in storms for answer in follow(case, "live")]
    rows = [
        (
            abs(turn_deg(a.true_deg, e.toward_deg)),
            abs(e.speed_kmh / a.true_kmh - 1),
            abs(turn_deg(a.true_deg, e.toward_deg)) <= e.toward_margin_deg,
            e.speed_low_kmh <= a.true_kmh <= e.speed_high_kmh,
        )
        for a in answers
        if (e := a.estimate)
    ]
    return len(rows) / len(answers), *zip(*rows, strict=True)


def cell_storms(record, count):
    return [cases.simulated(NETWORK, simulator.cells(NETWORK, s), record) for s in range(count)]


def test_cells_are_tracked_when_half_their_rain_has_fallen():
    answered, off_deg, off_speed, holds_deg, holds_kmh = scores(cell_storms(cases.as_tips, 80))
    assert answered >= 0.9
    assert median(off_deg) <= 12
    assert median(off_speed) <= 0.1
    assert 0.8 <= fmean(holds_deg) <= 0.97
    assert 0.8 <= fmean(holds_kmh) <= 0.97


@pytest.mark.parametrize("record", [cases.with_bad_gauges, cases.as_five_minute_sums])
def test_bad_gauges_and_coarse_readings_do_little_harm(record):
    answered, off_deg, off_speed, *_ = scores(cell_storms(record, 20))
    assert answered >= 0.9
    assert median(off_deg) <= 12
    assert median(off_speed) <= 0.12


def test_gothenburg_agrees_with_radar():
    folder = shared("field-data/gothenburg")
    network = load_network(folder / "site.toml")
    rain = collect(network, open_archive(network, [folder / "rain.csv.gz"]))
    case = cases.against_radar(network, rain, folder / "radar_motion.csv")
    answered, off_deg, off_speed, *_ = scores([case])
    assert answered >= 0.65
    assert median(off_deg) <= 18
    assert median(off_speed) <= 0.15
    assert fmean(off > 45 for off in off_deg) <= 0.1


@pytest.mark.parametrize("toward_deg", [0, 90, 180, 270, 359])
def test_a_cone_is_tracked_before_its_centre_arrives(toward_deg):
    storm = simulator.cone(NETWORK, 30, toward_deg)
    estimate = tracked(NETWORK, simulator.tips(NETWORK, storm, 0), 40)[-1].estimate
    assert_close(estimate, 30, toward_deg)
    assert estimate.from_deg == pytest.approx((estimate.toward_deg - 180) % 360)
    assert turn_deg(estimate.toward_low_deg, toward_deg) > 0
    assert turn_deg(estimate.toward_high_deg, toward_deg) < 0


def test_lags_of_under_a_minute_are_resolved():
    network = cases.lattice(9, 400)
    storm = simulator.cone(network, 60, 35, radius_m=10_000, peak_mm_h=80)
    assert_close(tracked(network, simulator.tips(network, storm, 0), 25)[-1].estimate, 60, 35)


def test_a_slanting_cell_is_followed_nearer_its_path_than_a_plane_could():
    # Its lags rise toward 45° + atan((2.5 / 6)²) = 55°: a plane is 35° off.
    cell = Cell((-24_000, 0), 6000, 2500, 135, 40, 0, math.inf)
    readings = simulator.tips(NETWORK, Storm(30, 90, (cell,), 2 * HOUR_MS), 0)
    assert_close(tracked(NETWORK, readings, 60)[-1].estimate, 30, 90, 0.2, 20)


def test_gauges_that_have_yet_to_report_are_not_taken_for_dry():
    late = np.flatnonzero(NETWORK.xy_m[:, 0] > 0)
    rain = known_at(CONE_RAIN, 45)
    heard = ~np.isin(rain.gauge, late) | (rain.to_ms <= 33 * MINUTE_MS)
    columns = {c: getattr(rain, c)[heard] for c in ("gauge", "from_ms", "to_ms", "depth_um")}
    gaps = np.array([(gauge, 33 * MINUTE_MS, rain.end_ms) for gauge in late])
    assert_close(track(replace(rain, **columns, gaps=gaps), NETWORK.xy_m, None).estimate, 30, 200)


def test_the_readings_of_an_untrusted_gauge_are_not_used():
    rain = known_at(CONE_RAIN, 45)
    whole = track(rain, NETWORK.xy_m, None)
    gaps = np.array([(gauge, rain.start_ms, rain.end_ms) for gauge in (3, 4, 5)])
    assert track(replace(rain, gaps=gaps), NETWORK.xy_m, None).gauges_used == whole.gauges_used - 3


def test_two_gauges_on_one_roof_do_no_harm():
    twins = tuple(replace(gauge, id=f"{gauge.id}2") for gauge in NETWORK.gauges[::4])
    network = replace(NETWORK, gauges=NETWORK.gauges + twins)
    assert_close(tracked(network, simulator.tips(network, CONE, 0), 45)[-1].estimate, 30, 200)


class TestCarrying:
    before = track(known_at(CONE_RAIN, 40), NETWORK.xy_m, None)
    now = known_at(CONE_RAIN, 45)
    alone = track(now, NETWORK.xy_m, None)
    veered = replace(before, memory=(30, 215, 0.1, 0.1))

    def test_a_step_survives_json(self):
        restored = Track.from_dict(json.loads(json.dumps(asdict(self.before))))
        assert restored == self.before

    def test_the_last_step_pulls_the_estimate_its_way(self):
        carried = track(self.now, NETWORK.xy_m, self.veered).estimate
        assert self.alone.estimate.toward_deg + 2 < carried.toward_deg < 215

    def test_an_old_step_is_forgotten(self):
        assert track(self.now, NETWORK.xy_m, replace(self.veered, time_ms=0)) == self.alone

    def test_a_step_that_the_rain_contradicts_gives_way(self):
        wrong = replace(self.before, memory=(8, 20, 0.1, 0.1))
        assert_close(track(self.now, NETWORK.xy_m, wrong).estimate, 30, 200, 0.25, 15)


class TestNoEstimate:
    @pytest.mark.parametrize(
        "shape",
        [
            Cone((3000, 2000), 12_000, 30),
            Cell((1000, 0), 4000, 3000, 20, 50, 2700, 5400),
            Cell((0, 0), 1e7, 1e7, 0, 20, 2700, 5400),
        ],
        ids=["steady", "swelling", "everywhere alike"],
    )
    @pytest.mark.parametrize("record", [cases.as_tips, cases.as_five_minute_sums])
    def test_for_stationary_rain(self, shape, record):
        steps = tracked(NETWORK, record(NETWORK, Storm(0, 0, (shape,), 90 * MINUTE_MS)), 90)
        assert not any(step.estimate for step in steps)
        assert all("stationary" in step.reason for step in steps[5:])

    @pytest.mark.parametrize("method", METHODS)
    def test_for_too_few_wet_gauges(self, method):
        tips = [tip for tip in simulator.tips(NETWORK, CONE, 0) if tip.gauge in NETWORK.ids[:3]]
        assert tracked(NETWORK, tips, 60, method)[-1].reason.startswith("too few wet gauges: 3")

    def test_for_gauges_in_a_line(self):
        row = cases.lattice(10, 1000)
        gauges = (replace(g, lat=g.lat / 50, lon=i / 100) for i, g in enumerate(row.gauges))
        network = replace(row, gauges=tuple(gauges))
        tips = simulator.tips(network, simulator.cone(network, 30, 70), 0)
        assert "in a line" in tracked(network, tips, 60)[-1].reason

    def test_once_the_rain_has_stopped(self):
        rain = known_at(CONE_RAIN, CONE.duration_ms // MINUTE_MS + 25)
        assert "rain has stopped" in track(rain, NETWORK.xy_m, None).reason

    def test_silence_is_not_called_the_end_of_the_rain(self):
        rain = known_at(CONE_RAIN, 45)
        gaps = np.array([(gauge, rain.end_ms, 75 * MINUTE_MS) for gauge in range(len(NETWORK.ids))])
        silent = replace(rain, end_ms=75 * MINUTE_MS, gaps=gaps)
        assert "stopped reporting" in track(silent, NETWORK.xy_m, None).reason

    def test_for_hourly_gauges(self):
        readings = simulator.depths(NETWORK, CONE, 0, HOUR_MS)
        assert "every 20 minutes" in tracked(NETWORK, readings, 60)[-1].reason

    def test_for_gauges_that_tip_at_random(self):
        for seed in range(20):
            rows = np.random.default_rng(seed).integers(1, [29, 2 * HOUR_MS], (1500, 2))
            rain = rainfall([(g - 1, t, 0.1) for g, t in rows], 0, 2 * HOUR_MS, gauges=28)
            assert "no pattern" in track(rain, NETWORK.xy_m, None).reason


@pytest.mark.filterwarnings("error")
@given(
    st.lists(st.tuples(st.integers(0, 5), st.integers(1, 120), st.sampled_from([0.3, 1, 40]))),
    st.lists(
        st.tuples(*[st.sampled_from([0.0, 1, 900, 4000, 90_000])] * 2), min_size=6, max_size=6
    ),
    st.lists(st.tuples(st.integers(0, 5), st.integers(-10, 120), st.integers(1, 200)), max_size=3),
    st.sampled_from([0, 1, 5, 20]),
    st.sampled_from([method for method in METHODS if method != "mass_grid"] + ["live"] * 9),
)
def test_any_rain_gives_finite_numbers_or_a_reason(rows, places, gaps, interval_min, method):
    wet_everywhere = [(gauge, 110 + gauge, 0.3) for gauge in range(5)]
    readings = [(gauge, minute * MINUTE_MS, mm) for gauge, minute, mm in rows + wet_everywhere]
    gaps_ms = [(gauge, at * MINUTE_MS, (at + length) * MINUTE_MS) for gauge, at, length in gaps]
    rain = rainfall(readings, 0, 2 * HOUR_MS, gauges=6, interval_min=interval_min, gaps=gaps_ms)
    first = track(rain, np.array(places), None, method)
    step = track(rain, np.array(places), first, method)
    assert (step.estimate is None) != (step.reason is None)
    assert np.isfinite([*step.memory, *(astuple(step.estimate) if step.estimate else ())]).all()


@pytest.mark.parametrize("interval_min", [0, 1])
def test_light_steady_rain_is_steady_between_its_tips(interval_min):
    tips = [(0, minute * MINUTE_MS, 0.2) for minute in range(6, 121, 6)]
    rates = minute_rates_mm_h(rainfall(tips, 0, 2 * HOUR_MS, interval_min=interval_min))
    assert rates[0, 6:] == pytest.approx(2)


def test_pairs_grow_with_the_network_and_no_faster():
    pairs = neighbour_pairs(cases.lattice(1000, 1000).xy_m, 6)
    assert 3000 <= len(pairs) <= 6000
    assert np.hypot(*pairs.offset_m.T).max() < 3500


def test_a_dense_network_pairs_gauges_far_enough_apart_to_time():
    pairs = neighbour_pairs(cases.lattice(400, 400).xy_m, 6, reach_m=3000)
    assert np.median(np.hypot(*pairs.offset_m.T)) > 1500
