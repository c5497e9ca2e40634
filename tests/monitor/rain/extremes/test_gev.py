import numpy as np
import pytest
from scipy import stats

from monitor.rain.extremes.gev import Gev, fit_gev, fit_gumbel, fit_gumbel_finite, l_moments
from tests.support.records import published

MAXIMA_DMM = published("barcelona/annual_maxima_dmm")


@pytest.mark.parametrize(
    ("series", "gumbel", "gev"),
    [
        ("SAGR_5min", (15.6196, 68.5841), (0.3436, 19.6827, 71.4033)),
        ("FISI_20min", (50.5136, 180.8028), (0.2124, 59.3703, 186.1918)),
        ("FISI_960min", (197.0144, 458.8802), (-0.0555, 186.6642, 454.0472)),
        ("SAGR_21600min", (250.7741, 1008.3693), (0.1496, 282.9151, 1026.7507)),
    ],
)
def test_l_moments_give_navarros_parameters(series, gumbel, gev):
    fitted = fit_gumbel(MAXIMA_DMM[series])
    assert (fitted.scale, fitted.location) == pytest.approx(gumbel, rel=2e-5)
    fitted = fit_gev(MAXIMA_DMM[series])
    assert fitted.shape == pytest.approx(gev[0], abs=1e-4)
    assert (fitted.scale, fitted.location) == pytest.approx(gev[1:], rel=2e-5)


def test_the_finite_sample_gumbel_gives_franquets_quantiles():
    quantiles = published("ebre/gumbel_quantiles")
    with_a_missing_year = np.append(np.nan, published("ebre/annual_maxima")["P24_mm"])
    depth_mm = fit_gumbel_finite(with_a_missing_year).depth_mm(quantiles["T_yr"])
    assert depth_mm == pytest.approx(quantiles["P_mm"], abs=0.02)


def test_l_moments_are_scipys_with_missing_years_left_out():
    series = np.array([MAXIMA_DMM["SAGR_5min"], MAXIMA_DMM["FISI_960min"]])
    expected = stats.lmoment(series, axis=1, standardize=False, nan_policy="omit")
    assert l_moments(series) == pytest.approx(expected)


@pytest.mark.parametrize("shape", [-0.2, 0, 0.3])
def test_quantiles_are_scipys(shape):
    depth_mm = Gev(*np.array([20.0, 6, shape])[:, None]).depth_mm([2, 100])
    assert depth_mm[0] == pytest.approx(stats.genextreme(shape, 20, 6).ppf([0.5, 0.99]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("maxima", [[7.0, 7, 7, 7], [7.0, 9], [np.nan, np.nan]])
def test_too_little_to_fit_gives_nan(maxima):
    assert np.isnan(fit_gev(np.array(maxima)).depth_mm([10]))
