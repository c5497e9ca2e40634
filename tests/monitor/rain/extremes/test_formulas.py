import numpy as np
import pytest

from monitor.rain.extremes import formulas
from monitor.rain.extremes.climate import ClimateFactors
from monitor.rain.idf import IdfTable
from tests.support.needs import ROOT
from tests.support.records import published


def test_fabras_table_gives_casass_formula():
    table = np.genfromtxt(ROOT / "monitor/data/barcelona/idf_fabra_2005.csv", delimiter=",")
    fitted = formulas.fit_general_formula(table[1:, 0], table[0, 1:], table[1:, 1:])
    assert (fitted.slope, fitted.intercept) == pytest.approx((0.451, 0.558), abs=6e-4)
    assert (fitted.a, fitted.b_min) == pytest.approx((41.96, 12.67), abs=6e-3)
    assert fitted.c == pytest.approx(0.870, abs=6e-4)
    by_her_equation_mm = 30 * (19 + 23) / (13 + 30) ** 0.87
    assert fitted.depth_mm([30], [10]) == pytest.approx(by_her_equation_mm, rel=0.02)


def test_nadals_formula_gives_franquets_intensities():
    table = published("ebre/daily_to_subdaily")
    depth_mm = table["Pd_mm"] * formulas.nadal_share_of_day(table["t_min"])
    assert depth_mm / table["t_min"] * 60 == pytest.approx(table["I_mm_h"], abs=0.06)


def test_scaling_carries_a_days_intensity_to_an_hour():
    mean_mm = 70 * np.array([1, 2, 4, 8]) ** 0.22
    exponent = formulas.scaling_exponent([1440, 2880, 5760, 11520], mean_mm)
    assert exponent == pytest.approx(-0.78)
    assert 70 * formulas.scaled_share_of_day(60, exponent) == pytest.approx(70 / 24 * 24**0.78)


def test_the_power_law_of_a_network_gives_back_the_law_at_one_gauge():
    # Moncho's law for the Basque Country, at five independent gauges for 3,000 years.
    years = -1 / np.log(np.random.default_rng(0).uniform(size=(5, 3, 3000)))
    days = np.array([0.25, 1, 4])
    maxima_mm = (58 * years**0.23 * days[:, None] ** 0.37).max(axis=0)
    law = formulas.fit_power_law(days * 1440, maxima_mm, np.full(3, 5))
    assert (law.p0_mm, law.m, law.n) == pytest.approx((58, 0.23, 0.63), rel=0.03)
    assert law.depth_mm([2880], [100]) == pytest.approx(58 * 100**0.23 * 2**0.37, rel=0.02)


def test_climate_factors_are_interpolated_in_logarithms_and_held_beyond():
    factors = ClimateFactors((60, 1440), (1, 100), np.array([[1.1, 1.3], [1.0, 1.1]]))
    table = IdfTable((5, 294, 2880), (10, 500), np.full((3, 2), 10.0), "annual-maximum")
    future = factors.apply(table)
    expected_mm = np.array([[12, 13], [11.25, 12], [10.5, 11]])
    assert future.depth_mm == pytest.approx(expected_mm, abs=1e-3)
    assert future.series == "annual-maximum"
