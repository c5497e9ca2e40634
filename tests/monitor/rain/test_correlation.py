import numpy as np
import pytest

from monitor.rain import correlation


def test_each_pair_is_correlated_on_the_storms_that_both_saw():
    samples = np.random.default_rng(0).gamma(1, size=(4, 40))
    samples[0, :10] = samples[2, 5:] = np.nan
    samples[3] = 0.1
    rho = correlation.correlations(samples, 10)
    assert rho[0, 1] == pytest.approx(np.corrcoef(samples[:2, 10:])[0, 1])
    assert np.isnan(rho[1, 2:]).all()


@pytest.mark.parametrize(
    ("rho", "gauges", "components"),
    [(np.eye(10), 10, 8), (np.ones((10, 10)), 1, 1), (np.kron(np.eye(2), np.ones((5, 5))), 2, 2)],
)
def test_a_network_is_worth_as_many_gauges_as_it_has_independent_groups(rho, gauges, components):
    assert correlation.independent_gauges(rho) == pytest.approx(gauges)
    assert correlation.components_needed(correlation.component_shares(rho)) == components


def test_chance_in_a_short_record_does_not_tie_independent_gauges_together():
    rho = np.corrcoef(np.random.default_rng(0).normal(size=(30, 25)))
    assert correlation.independent_gauges(rho) < 15
    assert correlation.independent_gauges(correlation.without_chance(rho, 25)) > 26


def test_the_correlation_distance_is_that_of_an_exponential_decay():
    km = np.linspace(0.5, 15, 30)
    assert correlation.correlation_distance_km(km, np.exp(-km / 7)) == pytest.approx(7, rel=1e-3)
