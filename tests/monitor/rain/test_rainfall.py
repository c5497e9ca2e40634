"""`Rainfall` against sums made the slow way, a second at a time."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.rain.rainfall import Rainfall

SPAN_S = 1800
GAUGES = ("A", "B", "C")

# Whole minutes are favoured, so that readings meet each other and the edges of bins and windows.
seconds = st.integers(1, SPAN_S) | st.integers(1, SPAN_S // 60).map(lambda minute: 60 * minute)
lengths_s = st.sampled_from([0, 0, 1, 60, 97, 300, 900])
gauges = st.integers(0, len(GAUGES) - 1)
# Gauge, end, length, and µm a second (or in all, for a tip): nothing has to be rounded.
readings = st.lists(st.tuples(gauges, seconds, lengths_s, st.integers(1, 200)), max_size=15)
periods = st.lists(seconds | st.just(0), min_size=2, max_size=2, unique=True).map(sorted)
few = settings(max_examples=60)


def rainfall(rows, gaps=()):
    table = [
        (gauge, (end - length) * 1000, end * 1000, rate * max(length, 1))
        for gauge, end, length, rate in sorted(rows)
    ]
    columns = np.array(table, np.int64).reshape(-1, 4).T
    gaps_ms = np.array(gaps, np.int64).reshape(-1, 3) * [1, 1000, 1000]
    return Rainfall(GAUGES, 0, SPAN_S * 1000, *columns, gaps_ms)


def mm_by_second(rows):
    """Column s holds (s, s + 1]."""
    depth_mm = np.zeros((len(GAUGES), SPAN_S))
    for gauge, end, length, rate in rows:
        depth_mm[gauge, max(end - max(length, 1), 0) : end] += rate / 1000
    return depth_mm


@few
@given(readings, periods)
def test_any_part_totals_the_rain_that_fell_within_it(rows, period):
    start, end = period
    part = rainfall(rows).between(start * 1000, end * 1000)
    assert part.totals_mm() == pytest.approx(mm_by_second(rows)[:, start:end].sum(axis=1))


@few
@given(readings, st.sampled_from([60, 300, 900]))
def test_a_bin_holds_the_rain_up_to_and_including_its_end(rows, step):
    rain = rainfall(rows)
    expected = mm_by_second(rows).reshape(len(GAUGES), -1, step).sum(axis=2)
    assert rain.binned_mm(step * 1000) == pytest.approx(expected)
    assert list(rain.bin_ends_ms(step * 1000) / 1000) == list(range(step, SPAN_S + 1, step))


@few
@given(readings, periods, gauges)
def test_the_difference_of_two_cumulative_depths_is_a_window(rows, period, gauge):
    before, after = rainfall(rows).cumulative_mm(gauge, np.array(period) * 1000)
    assert after - before == pytest.approx(mm_by_second(rows)[gauge, slice(*period)].sum())


@settings(max_examples=200)
@given(readings, periods, st.sampled_from([1, 5, 10, 60]))
def test_no_window_holds_more_than_the_peak_and_one_holds_as_much(rows, period, minutes):
    start, end = period
    inside_mm = mm_by_second(rows)[:, start:end]
    expected = [np.convolve(row, np.ones(minutes * 60)).max() for row in inside_mm]
    peaks = rainfall(rows).between(start * 1000, end * 1000).peaks_mm([minutes])
    # A window that opens just before a tip can gain up to a second more of the other readings.
    slack_mm = sum(rate for _, _, length, rate in rows if length) / 1000
    has_tips = any(length == 0 for _, _, length, _ in rows)
    assert peaks[:, 0] == pytest.approx(expected, abs=1e-6 + has_tips * slack_mm)


@few
@given(periods, periods)
def test_the_known_share_is_the_part_of_the_period_outside_the_gaps(gap, period):
    known = np.ones(SPAN_S)
    known[slice(*gap)] = 0
    part = rainfall([], [(1, *gap)]).between(period[0] * 1000, period[1] * 1000)
    assert part.known_share() == pytest.approx([1, known[slice(*period)].mean(), 1])


@few
@given(readings, periods)
def test_a_bin_is_unknown_once_a_gap_takes_over_a_tenth_of_it(rows, gap):
    unknown = np.zeros((len(GAUGES), SPAN_S))
    unknown[1, slice(*gap)] = 1
    expected = unknown.reshape(len(GAUGES), -1, 300).sum(axis=2) > 30
    assert (np.isnan(rainfall(rows, [(1, *gap)]).binned_mm(300_000)) == expected).all()


def test_a_depth_that_does_not_divide_evenly_loses_nothing_in_its_bins():
    rain = Rainfall(("A",), 0, 420_000, *np.array([[0], [0], [420_000], [100]]), np.empty((0, 3)))
    assert rain.binned_mm(60_000).sum() == pytest.approx(0.1, abs=1e-12)


@few
@given(readings, periods, st.lists(st.sampled_from("ABCX"), min_size=1, unique=True))
def test_under_another_gauge_list_each_keeps_its_rain_and_a_new_one_is_unknown(rows, gap, ids):
    rain = rainfall(rows, [(1, *gap)])
    by_id = dict(zip(GAUGES, rain.binned_mm(300_000), strict=True)) | {"X": np.full(6, np.nan)}
    peaks = dict(zip(GAUGES, rain.peaks_mm([5])[:, 0], strict=True))
    moved = rain.for_gauges(tuple(ids))
    np.testing.assert_array_equal(moved.binned_mm(300_000), [by_id[gauge] for gauge in ids])
    assert list(moved.peaks_mm([5])[:, 0]) == [peaks.get(gauge, 0) for gauge in ids]
