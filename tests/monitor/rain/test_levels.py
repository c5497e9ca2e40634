import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ingest.times import MINUTE_MS
from monitor.rain.idf import IdfTable
from monitor.rain.levels import fire, margin, rearmed
from monitor.rain.windows import RainSeries

CURVES = IdfTable((5, 20), (1, 2, 10), np.array([[1, 2, 4], [3, 4, 9.0]]))
HALF_MINUTE_MS = MINUTE_MS // 2
# The half minutes since the last reading, the depth, and the interval in half minutes.
READINGS = st.tuples(st.integers(0, 6), st.integers(1, 900), st.sampled_from([0, 0, 1, 10]))


def judged(fired, series, begun_ms, time_ms):
    """What has fired once every window has been looked at."""
    fired = rearmed(CURVES, fired, lambda minutes: series.window_um(begun_ms, minutes * MINUTE_MS))
    for minutes in CURVES.durations_min:
        fire(CURVES, fired, minutes, time_ms, series.window_um(time_ms, minutes * MINUTE_MS))
    return fired


@settings(max_examples=200, deadline=None)
@given(st.lists(READINGS, min_size=20, max_size=80))
def test_nothing_fires_or_is_rearmed_within_a_margin(readings):
    series, fired, known, time_ms = RainSeries(), {}, None, 0
    for pause, depth_um, interval in readings:
        time_ms += pause * HALF_MINUTE_MS
        series.add(time_ms, depth_um, interval * HALF_MINUTE_MS)
        begun_ms = time_ms - (interval * HALF_MINUTE_MS or 1)
        earlier, fired = fired, judged(fired, series, begun_ms, time_ms)
        if known and known.covers(series.added_um, begun_ms):
            assert fired == earlier
        else:
            known = margin(CURVES, fired, series, time_ms)


def test_a_margin_ends_at_the_next_level_and_as_the_rain_that_fired_leaves_its_window():
    series = RainSeries()
    series.add(0, 1200)
    known = margin(CURVES, {5: 1000}, series, 0)
    assert known.covers(1999, 5 * MINUTE_MS - 1)
    assert not known.covers(2000, 1)
    assert not known.covers(1201, 5 * MINUTE_MS)
