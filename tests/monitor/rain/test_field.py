import numpy as np
import pytest

from monitor.rain.field import RainField, spacing_m


def lattice(side, step_m):
    return step_m * np.array([(x, y) for x in range(side) for y in range(side)], float)


def scattered(count, side_m, seed=0):
    return np.random.default_rng(seed).uniform(0, side_m, (count, 2))


def cell_at(field, place_m):
    column, row = np.rint((np.array(place_m) - field.grid.origin_m) / field.grid.step_m)
    return int(row), int(column)


def barnes_by_the_book(xy_m, values_mm, place_m, last_scale_m):
    """Navarro's eq. 2.10 to 2.12, one point at a time."""
    points_m = [*xy_m, place_m]
    analysed = np.zeros(len(points_m))
    for scale_m in np.geomspace(10_000, last_scale_m, 5):
        residual = values_mm - analysed[:-1]
        for i, point_m in enumerate(points_m):
            weight = np.exp(-((xy_m - point_m) ** 2).sum(axis=1) / (2 * scale_m**2))
            analysed[i] += np.average(residual, weights=weight)
    return max(analysed[-1], 0)


def test_the_grid_holds_barnes_analysis():
    xy_m, values_mm = lattice(5, 1800), np.random.default_rng(1).gamma(2, 5, 25)
    field = RainField(xy_m)
    depth_mm = field.interpolate(values_mm)
    assert field.grid.step_m == 300
    for row, column in [(20, 20), (17, 33), (35, 24)]:
        place_m = np.array([field.grid.east_m[column], field.grid.north_m[row]])
        expected_mm = barnes_by_the_book(xy_m, values_mm, place_m, 1800)
        assert depth_mm[row, column] == pytest.approx(expected_mm, abs=0.05)


def test_leaving_one_out_is_the_analysis_without_that_gauge():
    xy_m, values_mm = lattice(5, 1800), np.random.default_rng(2).gamma(2, 5, 25)
    expected_mm = np.array(
        [
            barnes_by_the_book(np.delete(xy_m, i, 0), np.delete(values_mm, i), xy_m[i], 1800)
            for i in range(25)
        ]
    )
    result = RainField(xy_m).leave_one_out(values_mm)
    rmse_mm = np.sqrt(np.mean((expected_mm - values_mm) ** 2))
    assert result.estimate_mm == pytest.approx(expected_mm, abs=1e-4)
    assert result.rmse_mm == pytest.approx(rmse_mm, abs=1e-4)
    assert result.variation == pytest.approx(rmse_mm / values_mm.mean(), abs=1e-4)


def test_a_missing_gauge_is_not_a_dry_one():
    values_mm = np.full(25, 8.0)
    values_mm[12] = np.nan
    field = RainField(lattice(5, 1800))
    depth_mm = field.interpolate(values_mm)
    assert depth_mm[np.isfinite(depth_mm)] == pytest.approx(8)
    assert np.isfinite(depth_mm[cell_at(field, (3600, 3600))])
    assert np.isnan(field.leave_one_out(values_mm).estimate_mm[12])


def test_the_field_is_masked_far_from_every_gauge_that_reports():
    xy_m = lattice(8, 1000)
    field = RainField(xy_m)
    depth_mm = field.interpolate(np.where(xy_m[:, 0] < 1500, 3.0, np.nan))
    assert np.isfinite(depth_mm[cell_at(field, (3000, 4000))])
    assert np.isnan(depth_mm[cell_at(field, (4000, 4000))])
    assert np.isnan(field.interpolate(np.full(64, np.nan))).all()


def test_a_lone_downpour_leaves_no_negative_rain_round_it():
    field = RainField(lattice(7, 1500))
    depth_mm = field.interpolate(np.where(np.arange(49) == 24, 50.0, 0))
    assert np.nanmin(depth_mm) == 0
    assert depth_mm[cell_at(field, (4500, 4500))] == pytest.approx(np.nanmax(depth_mm), rel=0.02)


def test_a_wide_network_gets_a_coarser_grid_that_still_follows_the_rain():
    xy_m = scattered(1000, 400_000)
    values_mm = 20 + 10 * np.sin(xy_m[:, 0] / 50_000)
    field = RainField(xy_m)
    assert max(field.grid.shape) <= 256 and field.grid.step_m % 300 == 0
    depth_mm = field.interpolate(values_mm)[cell_at(field, (100_000, 250_000))]
    assert depth_mm == pytest.approx(20 + 10 * np.sin(2), abs=0.3)
    assert field.leave_one_out(values_mm).variation < 0.03


@pytest.mark.parametrize("xy_m", [[(0, 0)], [(0, 0), (0, 0)], [(0, 0), (0, 500), (0, 1000)]])
def test_the_smallest_networks_have_a_field(xy_m):
    field = RainField(np.array(xy_m, float))
    assert field.interpolate(np.full(len(xy_m), 2.0))[cell_at(field, (0, 0))] == pytest.approx(2)


def test_there_is_no_error_without_two_gauges_and_no_variation_when_dry():
    field = RainField(lattice(2, 1000))
    assert field.leave_one_out(np.array([1, np.nan, np.nan, np.nan])) is None
    assert field.leave_one_out(np.zeros(4)).variation is None


def test_twin_gauges_and_an_outpost_hardly_change_the_spacing():
    xy_m = lattice(6, 2000)
    assert spacing_m(np.vstack([xy_m, xy_m + 5, [(200_000, 0)]])) == pytest.approx(2000, rel=0.05)
