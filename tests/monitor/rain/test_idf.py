import numpy as np
import pytest

from monitor.rain.idf import IdfTable

TABLE = IdfTable((10, 40, 1440, 2880), (1, 100), np.array([[10, 30], [20, 60], [50, 55], [70, 90]]))


def test_a_longer_window_never_needs_less_rain_and_none_beyond_a_day_alerts():
    assert TABLE.thresholds_um == {
        10: (10_000, 30_000),
        40: (20_000, 60_000),
        1440: (50_000, 60_000),
    }


def test_geometric_midpoints_of_duration_and_period_have_the_mean_depth():
    assert TABLE.levels_mm(20) == pytest.approx([15, 45])
    assert TABLE.depth_at_mm(20, 10) == pytest.approx(30)
    assert TABLE.period_years(20, 30) == pytest.approx(10)


@pytest.mark.parametrize(
    ("depth_mm", "words"),
    [(9.9, "< 1 year"), (10, "1 year"), (15, "3.2 years"), (30, "100 years"), (31, "> 100 years")],
)
def test_nothing_is_claimed_beyond_the_table(depth_mm, words):
    assert TABLE.describe_period(TABLE.period_years(10, depth_mm)) == words


@pytest.mark.parametrize(("duration_min", "years"), [(5, 10), (3000, 10), (20, 0.5), (20, 101)])
def test_depths_are_not_extrapolated(duration_min, years):
    with pytest.raises(ValueError, match="do not cover"):
        TABLE.depth_at_mm(duration_min, years)
