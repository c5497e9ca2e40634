from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.motion_cases import lattice
from ingest import simulator
from ingest.limits import fastest_refill_ms, is_possible
from ingest.times import MINUTE_MS
from monitor.rain.collect import collect
from monitor.rain.motion.plane import turn_deg
from tests.support.storms import barcelona, known_at, tracked

NETWORK = barcelona().network


def totals_um(readings):
    sums = Counter()
    for reading in readings:
        sums[reading.gauge] += reading.depth_um
    return sums


def levels_years(rain):
    """The highest return period that each gauge reaches, or 0."""
    curves = barcelona().curves
    reached = rain.peaks_mm(curves.durations_min)[:, :, None] >= curves.envelope_mm
    return (reached.any(axis=1) * curves.periods_years).max(axis=1)


def test_a_cone_leaves_its_cross_section_at_a_gauge_on_its_path():
    network = lattice(1, 1000)
    storm = simulator.cone(network, 20, 75, radius_m=10_000, peak_mm_h=30)
    # A triangle 30 mm/h high, whose 20 km base passes in an hour.
    total_um = totals_um(simulator.depths(network, storm, 0, MINUTE_MS))["G0"]
    assert total_um == pytest.approx(15_000, rel=0.001)


@pytest.mark.parametrize(("toward_deg", "axis", "sign"), [(0, 1, 1), (90, 0, 1), (270, 0, -1)])
def test_a_cone_peaks_later_downwind_by_distance_over_speed(toward_deg, axis, sign):
    storm = simulator.cone(NETWORK, 36, toward_deg)
    times_s = np.arange(0.0, storm.duration_ms / 1000)
    peak_s = storm.rate_mm_h(NETWORK.xy_m, times_s).argmax(axis=1)
    assert np.ptp(peak_s - sign * NETWORK.xy_m[:, axis] / 10) <= 1


def test_tips_hold_the_depth_to_within_each_gauges_own_bucket():
    buckets_um = (100, 200, 500, 254)
    gauges = (replace(g, bucket_um=buckets_um[i % 4]) for i, g in enumerate(NETWORK.gauges))
    network = replace(NETWORK, gauges=tuple(gauges))
    storm = simulator.cells(network, 3)
    tips = simulator.tips(network, storm, 12_345)
    fallen_um = totals_um(simulator.depths(network, storm, 12_345, 5 * MINUTE_MS))
    excess = [(totals_um(tips)[g.id] - fallen_um[g.id]) / g.bucket_um for g in network.gauges]
    assert all(tip.depth_um == network.by_id[tip.gauge].bucket_um for tip in tips)
    assert max(map(abs, excess)) < 1
    # Only a bucket that starts partly full can tip more than has fallen.
    assert min(excess) < 0 < max(excess)
    assert all(12_345 < a.time_ms <= b.time_ms for a, b in pairwise(tips))


def test_a_seed_decides_the_storm():
    first, again, other = (
        simulator.tips(NETWORK, simulator.cells(NETWORK, seed), 0) for seed in (1, 1, 2)
    )
    assert first == again != other


def test_cells_span_their_stated_ranges():
    storms = [simulator.cells(NETWORK, seed) for seed in range(60)]
    assert {len(storm.shapes) for storm in storms} == set(range(4, 12))
    assert all(10 <= storm.speed_kmh <= 60 for storm in storms)
    assert {storm.toward_deg // 90 for storm in storms} == {0, 1, 2, 3}


def test_a_cell_grows_and_then_decays():
    cell = simulator.Cell((0, 0), 2000, 1000, 0, 40, mature_s=1800, life_s=3600)
    storm = simulator.Storm(0, 0, (cell,), 60 * MINUTE_MS)
    rates = storm.rate_mm_h(np.zeros((1, 2)), np.array([0.0, 900, 1800, 2700, 4000]))
    assert rates[0] == pytest.approx([0, 20, 40, 20, 0], abs=0.5)


@pytest.mark.parametrize("spacing_m", [200, 2000, 30_000])
def test_cells_wet_a_network_of_any_size(spacing_m):
    network = lattice(25, spacing_m)
    for seed in range(5):
        assert len(totals_um(simulator.tips(network, simulator.cells(network, seed), 0))) >= 4


def test_intensity_decides_whether_the_curves_are_reached():
    def highest_years(intensity):
        storm = simulator.cells(NETWORK, 0, intensity=intensity)
        return levels_years(collect(NETWORK, simulator.tips(NETWORK, storm, 0))).max()

    assert highest_years(0.5) == 0
    assert highest_years(3) >= 2


def test_heartbeats_keep_a_network_that_expects_them_known():
    network = replace(NETWORK, heartbeat_ms=10 * MINUTE_MS)
    storm = simulator.cells(network, 0, intensity=0.01)
    readings = simulator.tips(network, storm, 0, heartbeats=True)
    for gauge in network.ids:
        times_ms = [0, *(r.time_ms for r in readings if r.gauge == gauge), storm.duration_ms]
        assert np.diff(times_ms).max() < network.heartbeat_ms


class TestTheDemoStorm:
    tips = simulator.tips(NETWORK, simulator.demo_storm(NETWORK), 0)
    rain = collect(NETWORK, tips)

    def test_is_seen_coming_from_the_south_west_within_20_minutes(self):
        assert abs(turn_deg(225, tracked(NETWORK, self.tips, 20)[-1].estimate.from_deg)) < 15

    def test_builds_up_to_its_first_alert_within_30(self):
        assert not levels_years(known_at(self.rain, 20)).any()
        assert levels_years(known_at(self.rain, 30)).any()

    def test_ends_with_gauges_at_several_levels_and_others_at_none(self):
        counts = Counter(levels_years(self.rain))
        assert {0, 1, 2, 5} <= set(counts)
        assert counts[0] >= 8
        assert 10 <= max(counts) <= 20

    def test_is_rain_that_the_sky_and_a_bucket_could_make(self):
        assert is_possible(self.rain.peaks_mm([5]).max() * 1000, 5 * MINUTE_MS)
        for gauge in range(len(NETWORK.ids)):
            assert np.diff(self.rain.to_ms[self.rain.rows(gauge)]).min() > fastest_refill_ms(100)
