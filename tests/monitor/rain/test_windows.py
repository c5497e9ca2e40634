import csv
from fractions import Fraction
from math import floor

from hypothesis import given
from hypothesis import strategies as st

from monitor.rain.windows import RainSeries
from tests.support.needs import ROOT

readings = st.lists(
    st.tuples(st.integers(0, 500), st.integers(1, 5000), st.sampled_from([0, 0, 7, 60, 300])),
    max_size=40,
)


def series_of(rows):
    series = RainSeries()
    for row in rows:
        series.add(*row)
    return series


def fallen_um(rows, by_ms):
    def share(time_ms, interval_ms):
        if not interval_ms:
            return int(time_ms <= by_ms)
        return min(max(Fraction(by_ms - time_ms + interval_ms, interval_ms), 0), 1)

    return sum(floor(depth * share(time, interval)) for time, depth, interval in rows)


@given(readings, st.integers(-50, 600), st.integers(1, 600))
def test_a_window_equals_a_brute_force_sum_whatever_the_order(rows, end_ms, duration_ms):
    expected_um = fallen_um(rows, end_ms) - fallen_um(rows, end_ms - duration_ms)
    assert series_of(rows).window_um(end_ms, duration_ms) == expected_um


@given(readings, st.integers(0, 500), st.integers(1, 300))
def test_forgetting_changes_no_later_window(rows, cut_ms, duration_ms):
    series = series_of(rows)
    series.forget(cut_ms)
    expected_um = fallen_um(rows, cut_ms + duration_ms) - fallen_um(rows, cut_ms)
    assert series.window_um(cut_ms + duration_ms, duration_ms) == expected_um


def test_a_window_holds_its_end_and_not_its_start():
    series = series_of([(100, 1, 0), (400, 10, 0)])
    assert series.window_um(400, 300) == 10
    assert series.window_um(399, 300) == 1


def test_the_moving_sums_of_navarros_worked_example():
    with (ROOT / "tests/data/barcelona/window_sums_dmm.csv").open() as file:
        rows = list(csv.DictReader(file))
    series = series_of((int(row["minute"]), int(row["depth"]), 5) for row in rows)
    for row in rows:
        for duration in (10, 15, 20, 25):
            if published := row[f"sum{duration}"]:
                assert series.window_um(int(row["minute"]), duration) == int(published)


@given(st.lists(st.integers(0, 50), min_size=1, max_size=8), st.integers(1, 40))
def test_the_peak_is_the_greatest_of_all_windows(depths, duration_ms):
    rows = [(15 * (step + 1), 15 * depth, 15) for step, depth in enumerate(depths) if depth]
    expected_um = max(fallen_um(rows, t) - fallen_um(rows, t - duration_ms) for t in range(1, 200))
    assert series_of(rows).peak(duration_ms, 0, 199)[0] == expected_um
