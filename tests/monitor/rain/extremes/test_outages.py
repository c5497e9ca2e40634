import numpy as np
import pytest

from ingest.times import DAY_MS, HOUR_MS
from monitor.rain.extremes.outages import runaways, unmarked_outages, with_gaps
from tests.support.records import rainfall

XY_M = np.array([[0.0, 0], [1000, 0], [0, 1000]])


def showers(days_by_gauge, days, gaps=()):
    readings = [(g, day * DAY_MS, 5) for g, wet in enumerate(days_by_gauge) for day in wet]
    return rainfall(readings, 0, days * DAY_MS, gauges=len(days_by_gauge), gaps=gaps)


def test_a_gauge_is_unknown_until_it_is_installed():
    always = range(5, 400, 5)
    rain = showers([always, always, range(200, 400, 5)], 400, gaps=[(2, DAY_MS, 9 * DAY_MS)])
    outages = unmarked_outages(rain, XY_M)
    assert outages.tolist() == [[2, 0, 200 * DAY_MS]]
    assert with_gaps(rain, outages).known_share() == pytest.approx([1, 1, 0.5])


def test_a_gap_that_the_archive_marks_is_not_found_again():
    always = range(5, 400, 5)
    rain = showers([always, always, range(200, 400, 5)], 400, gaps=[(2, 0, 198 * DAY_MS)])
    assert not len(unmarked_outages(rain, XY_M))


def test_one_dripping_gauge_does_not_make_an_outage_of_a_drought():
    drought = [*range(5, 100, 5), *range(300, 400, 5)]
    assert not len(unmarked_outages(showers([drought, drought, range(1, 400)], 400), XY_M))


def test_a_lone_gauges_lost_winter_is_an_outage_and_its_dry_summers_are_not():
    wet = [day for day in range(1, 3650, 3) if day % 365 < 200 and not 1100 < day < 1250]
    outages = unmarked_outages(showers([wet], 3650), XY_M[:1])
    assert (outages[:, 1:] // DAY_MS).tolist() == [[1099, 1252]]


def alone(hourly_mm, gaps=()):
    readings = [(0, DAY_MS + hour * HOUR_MS, mm) for hour, mm in enumerate(hourly_mm, 1)]
    readings += [(gauge, day * DAY_MS, 3) for gauge in range(3) for day in (1, 2, 5)]
    return rainfall(readings, 0, 6 * DAY_MS, gauges=3, gaps=gaps)


def test_a_gauge_that_counts_by_itself_for_two_days_is_unknown_in_them():
    rain = alone([9] * 40)
    faults = runaways(rain, XY_M)
    assert faults.tolist() == [[0, DAY_MS, 3 * DAY_MS]]
    mended = with_gaps(rain, faults)
    assert mended.totals_mm().tolist() == [6, 9, 9]
    assert mended.known_share() == pytest.approx([4 / 6, 1, 1])


def test_a_lonely_cloudburst_is_kept_and_so_is_long_rain_that_no_neighbour_could_see():
    assert not len(runaways(alone([60, 60, 30]), XY_M))
    assert not len(runaways(alone([9] * 40, gaps=[(2, 2 * DAY_MS, 4 * DAY_MS)]), XY_M))
