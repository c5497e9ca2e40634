from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ingest.network import Gauge, Network
from ingest.readings import Reading
from ingest.times import MINUTE_MS
from monitor.rain.collect import collect

STEP_MS = 5 * MINUTE_MS
STEPS = 10
IMPOSSIBLE_UM = 500_000

depths_um = st.sampled_from([None, 0, 0, 200, 1400, IMPOSSIBLE_UM])
tables = st.lists(st.tuples(depths_um, depths_um), min_size=STEPS, max_size=STEPS)
step_ranges = st.lists(st.integers(0, STEPS), min_size=2, max_size=2, unique=True).map(sorted)


def network(**maintenance_ms):
    gauges = Gauge("A", "A", 41.4, 2.1), Gauge("B", "B", 41.4, 2.2)
    return Network("town", ZoneInfo("UTC"), gauges, maintenance_ms=maintenance_ms)


@settings(max_examples=100)
@given(tables, st.lists(step_ranges, max_size=2))
def test_a_table_comes_back_with_gaps_for_the_missing_the_impossible_and_maintenance(table, visits):
    readings = [
        Reading(gauge, (step + 1) * STEP_MS, depth_um, STEP_MS)
        for step, row in enumerate(table)
        for gauge, depth_um in zip("AB", row, strict=True)
    ]
    expected_mm = np.array(table, float).T / 1000
    expected_mm[expected_mm == IMPOSSIBLE_UM / 1000] = np.nan
    for first, last in visits:
        expected_mm[1, first:last] = np.nan

    rain = collect(network(B=[(a * STEP_MS, b * STEP_MS) for a, b in visits]), readings)

    assert rain.binned_mm(STEP_MS) == pytest.approx(expected_mm, nan_ok=True)
    assert rain.totals_mm() == pytest.approx(np.nansum(expected_mm, axis=1))
    assert rain.known_share() == pytest.approx(np.isfinite(expected_mm).mean(axis=1))


@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 20), st.sampled_from("AB")), min_size=1))
def test_every_tip_counts_the_first_and_last_included(tips):
    readings = [Reading(gauge, minute * MINUTE_MS, 200) for minute, gauge in sorted(tips)]
    rain = collect(network(), readings)
    expected_mm = [0.2 * sum(gauge == each for _, each in tips) for gauge in "AB"]
    assert rain.totals_mm() == pytest.approx(expected_mm)
    assert rain.binned_mm(STEP_MS).sum(axis=1) == pytest.approx(expected_mm)


def test_a_gauge_stays_unknown_until_it_next_reports():
    readings = [Reading("A", 1000, None), Reading("B", 2000, None), Reading("A", 9000, 0)]
    rain = collect(network(), [*readings, Reading("A", 12_000, 200)])
    assert rain.gaps.tolist() == [[0, 1000, 9000], [1, 2000, 12_000]]


def test_a_technicians_tips_are_not_rain():
    readings = [Reading("A", time_ms, 200) for time_ms in (1000, 2000, 3000, 4000)]
    rain = collect(network(A=[(1000, 3000)]), readings)
    assert rain.to_ms.tolist() == [1000, 4000]
    assert rain.gaps.tolist() == [[0, 1000, 3000]]


def test_no_readings_give_an_empty_period():
    rain = collect(network(), [])
    assert rain.totals_mm().tolist() == [0, 0]
    assert rain.binned_mm(STEP_MS).shape == (2, 0)
