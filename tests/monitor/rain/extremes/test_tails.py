import numpy as np
import pytest
from scipy import stats

from monitor.rain.extremes.tails import Gamma, Mnp, exceedance, fit_gamma, fit_mnp
from tests.support.records import published


def counted(depth_mm):
    distinct_mm, counts = np.unique(depth_mm, return_counts=True)
    return distinct_mm, counts[None].astype(float)


def navarros_tail(gauge, duration_min):
    table = published("barcelona/mnp_parameters", text=True)
    row = table[(table["id"] == gauge) & (table["duration_min"] == duration_min)]
    return Mnp(np.log(row["m"]), row["n"], row["p"])


def test_moments_give_casass_gamma_parameters():
    table = published("barcelona/fabra_gamma")
    fitted = Gamma.of_moments(table["mean_mm"], table["var_mm2"])
    # The means are printed to two decimals.
    assert fitted.shape == pytest.approx(table["k"], rel=0.008)
    assert fitted.rate_per_mm == pytest.approx(table["lambda"], rel=0.004)


def test_frequencies_are_those_of_casass_table_2_5():
    frequencies = 1 - exceedance([1, 10, 100], 12060 / 66)
    assert frequencies == pytest.approx([0.994527, 0.999453, 0.999945], abs=1e-6)


def test_a_gamma_sample_gives_back_its_quantiles():
    truth = stats.gamma(0.4, scale=9)
    sample_mm = truth.rvs(100_000, random_state=1)
    exceeded = np.array([1e-2, 1e-4])
    depth_mm = fit_gamma(*counted(sample_mm)).depth_mm(exceeded)
    assert depth_mm[0] == pytest.approx(truth.isf(exceeded), rel=0.02)


def test_navarros_tail_for_agbe_gives_its_hourly_depths():
    depth_dmm = navarros_tail("AGBE", 60).depth_mm(exceedance([1, 10, 100], 3151 / 21.788))
    assert depth_dmm / 10 == pytest.approx([24.4, 44.9, 66.8], abs=0.05)


def test_a_tail_that_first_rises_is_solved_on_its_falling_branch():
    tail = navarros_tail("HEUR", 14400)
    depth = tail.depth_mm(np.array([0.01]))
    assert depth > tail.n / tail.p
    assert np.exp(tail.log_m) * depth**tail.n * np.exp(-tail.p * depth) == pytest.approx(0.01)


@pytest.mark.parametrize("truth", [stats.expon(scale=4), stats.gamma(0.3, scale=12)])
def test_the_mnp_fit_finds_the_tail_of_a_sample_in_whole_tips(truth):
    sample_mm = truth.rvs(50_000, random_state=2).round(1) + 0.1
    exceeded = np.array([1e-2, 1e-3])
    depth_mm = fit_mnp(*counted(sample_mm)).depth_mm(exceeded)
    assert depth_mm[0] == pytest.approx(truth.isf(exceeded) + 0.1, rel=0.04)


def test_a_tail_heavier_than_any_power_still_falls():
    exceeded = (np.arange(1000) + 0.5) / 1000
    tail = fit_mnp(*counted(np.exp(exceeded**-0.2)))
    assert tail.p == pytest.approx(0)
    assert tail.n < 0


def test_a_handful_of_events_has_no_tail():
    assert np.isnan(fit_mnp(*counted(np.arange(1.0, 9))).depth_mm(np.array([0.01])))
