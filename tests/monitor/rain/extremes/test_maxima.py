from datetime import UTC
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from ingest.times import DAY_MS, MINUTE_MS
from monitor.rain.extremes.maxima import (
    annual_maxima,
    calendar_years,
    event_maxima_mm,
    peaks_by_period_mm,
)
from tests.support.records import published, rainfall, utc_ms

EXAMPLE = published("barcelona/window_sums_dmm")
EXAMPLE_ENDS_MS = EXAMPLE["minute"].astype(np.int64) * MINUTE_MS
EXAMPLE_RAIN = rainfall(
    [(0, end_ms, dmm / 10) for end_ms, dmm in zip(EXAMPLE_ENDS_MS, EXAMPLE["depth"], strict=True)],
    0,
    200 * MINUTE_MS,
    interval_min=5,
)


@pytest.mark.parametrize("minutes", [10, 15, 20, 25])
def test_moving_sums_are_those_of_navarros_example(minutes):
    sums_dmm = EXAMPLE[f"sum{minutes}"]
    ends_ms = EXAMPLE_ENDS_MS[np.isfinite(sums_dmm)]
    before_mm = EXAMPLE_RAIN.cumulative_mm(0, ends_ms - minutes * MINUTE_MS)
    windows_mm = EXAMPLE_RAIN.cumulative_mm(0, ends_ms) - before_mm
    assert windows_mm * 10 == pytest.approx(sums_dmm[np.isfinite(sums_dmm)])


def test_navarros_example_has_five_events_at_5_minutes_and_four_at_10():
    assert event_maxima_mm(EXAMPLE_RAIN, 0, 5).tolist() == [0.2, 0.3, 0.3, 0.3, 0.3]
    assert event_maxima_mm(EXAMPLE_RAIN, 0, 10).tolist() == [0.4, 0.6, 0.5, 0.5]


def test_tips_a_whole_window_apart_are_two_events():
    rain = rainfall([(0, minute * MINUTE_MS, 0.2) for minute in (1, 6, 10)], 0, DAY_MS)
    assert event_maxima_mm(rain, 0, 5).tolist() == [0.2, 0.4]


def test_an_events_best_window_may_end_inside_a_reading():
    rain = rainfall([(0, 600_000, 10), (0, 1_200_000, 2)], 0, DAY_MS, interval_min=10)
    assert event_maxima_mm(rain, 0, 15).tolist() == [11]


@pytest.mark.parametrize("interval_min", [0, 7])
def test_peaks_by_period_are_those_of_a_window_slid_along_each(interval_min):
    random = np.random.default_rng(0)
    readings = [(0, 7 * n * MINUTE_MS, 0.7 * random.poisson(2)) for n in range(1, 200)]
    rain = rainfall(readings, 0, DAY_MS, interval_min=interval_min)
    by_minute_mm = rain.binned_mm(MINUTE_MS)[0]
    periods_min = np.sort(random.choice(1400, 40, replace=False)).reshape(-1, 2)
    expected_mm = [
        [np.convolve(by_minute_mm[start:end], np.ones(window)).max() for window in (5, 10, 60)]
        for start, end in periods_min
    ]
    peaks_mm = peaks_by_period_mm(rain, 0, periods_min * MINUTE_MS, (5, 10, 60))
    assert peaks_mm == pytest.approx(np.array(expected_mm), abs=0.002)


def test_a_year_is_the_sites_own_and_no_storm_counts_in_two():
    # 22:50 and 23:10 UTC lie on either side of midnight in Madrid.
    readings = [(0, utc_ms(2000, 12, 31, 22, 50), 9), (0, utc_ms(2000, 12, 31, 23, 10), 4)]
    rain = rainfall(readings, utc_ms(2000, 1, 1), utc_ms(2001, 12, 31))
    maxima = annual_maxima(calendar_years(rain, ZoneInfo("Europe/Madrid")), [60])
    assert maxima.years == (2000, 2001)
    assert maxima.depth_mm[0, 0].tolist() == [9, 4]


def test_a_late_start_a_long_gap_and_a_rainless_year_are_incomplete():
    readings = [(0, utc_ms(year, 8, 1), 5) for year in (2000, 2001, 2003)]
    gap = (0, utc_ms(2001, 1, 1), utc_ms(2001, 5, 1))
    rain = rainfall(readings, utc_ms(2000, 7, 1), utc_ms(2004, 1, 1), gaps=[gap])
    maxima = annual_maxima(calendar_years(rain, UTC), [60])
    assert maxima.known_share[0] == pytest.approx([184 / 366, 245 / 365, 0, 1])
    np.testing.assert_array_equal(maxima.depth_mm[0, 0], [5, 5, np.nan, 5])
    np.testing.assert_array_equal(maxima.complete_mm[0, 0], [np.nan, np.nan, np.nan, 5])


def test_hourly_readings_give_no_5_minute_maximum():
    readings = [(0, utc_ms(2000, 8, 1), 24)]
    rain = rainfall(readings, utc_ms(2000, 1, 1), utc_ms(2001, 1, 1), interval_min=60)
    maxima = annual_maxima(calendar_years(rain, UTC), [5, 60])
    np.testing.assert_array_equal(maxima.depth_mm.flat, [np.nan, 24])
