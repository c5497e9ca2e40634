import csv
import math
from itertools import pairwise

import numpy as np
import pytest

from monitor.rain import rating
from monitor.rain.idf import IdfTable
from tests.support.needs import ROOT


def published(name):
    with (ROOT / "tests/data/barcelona" / f"{name}.csv").open() as file:
        rows = list(csv.DictReader(file))
    return [(row, {int(k[1:]): float(v) for k, v in row.items() if k[0] == "P"}) for row in rows]


def curves(name):
    table = np.genfromtxt(ROOT / "monitor/data/barcelona" / f"{name}.csv", delimiter=",")
    return IdfTable(tuple(map(int, table[1:, 0])), tuple(table[0, 1:]), table[1:, 1:])


FABRA = curves("idf_fabra_2005")


def test_the_intensity_index_is_the_published_one_but_for_a_misprint():
    storms = published("network_intensity_index")
    assert len(storms) == 45
    for row, peaks in storms:
        misprinted = (row["gauge"], row["ddmmyy"]) == ("DEPU", "031298")
        expected = 0.65 if misprinted else float(row["IP"])
        assert rating.intensity_index(peaks, FABRA) == pytest.approx(expected, abs=0.0075), row


def test_the_five_storms_that_casas_names_are_those_whose_index_reaches_one():
    storms = published("fabra_extreme_events")
    indices = {row["ddmmyy"]: rating.intensity_index(peaks, FABRA) for row, peaks in storms}
    above = {date for date, index in indices.items() if round(index, 2) >= 1}
    assert above == {"251028", "140934", "130952", "160758", "051271"}


@pytest.mark.parametrize(
    "table",
    [
        IdfTable((5, 120), (2, 10), np.array([[10.0, 20], [40, 80]])),
        IdfTable((5, 1440), (10, 100), np.array([[10.0, 20], [40, 80]])),
    ],
)
def test_curves_without_the_reference_depths_give_no_index_and_no_type(table):
    peaks = dict.fromkeys(rating.TYPE_DURATIONS_MIN, 30.0)
    assert rating.intensity_index(peaks, table) is None
    assert rating.storm_type(peaks, table) is None


def test_the_profiles_are_the_means_of_the_published_groups():
    five_year_mm = {5: 15.2, 30: 42.6, 60: 54.0, 120: 63.1, 360: 72.4, 1440: 95.9}
    for group, profile in rating.TYPE_PROFILES.items():
        members = [p for row, p in published("fabra_extreme_events") if row["group"] == group]
        means = [np.mean([p[d] for p in members]) / mm for d, mm in five_year_mm.items()]
        assert profile == pytest.approx(means, abs=0.005)


@pytest.mark.parametrize(
    ("storms", "table", "at_least"),
    [
        ("fabra_extreme_events", "idf_fabra_2005", 43),
        ("network_extreme_events", "idf_fabra_2005", 41),
        ("fabra_extreme_events", "idf_network_2021", 39),
        ("network_extreme_events", "idf_network_2021", 40),
    ],
)
def test_a_single_storms_type_mostly_agrees_with_the_published_groups(storms, table, at_least):
    table = curves(table)
    agree = [rating.storm_type(peaks, table) == row["group"] for row, peaks in published(storms)]
    assert sum(agree) >= at_least


@pytest.mark.parametrize("n", [0.0, 0.3, 0.63, 0.9])
def test_a_power_law_gives_back_its_n_however_long_it_stays_dry_afterwards(n):
    peaks = {d: 8 * min(d, 120) ** (1 - n) for d in (5, 10, 30, 60, 120, 360, 1440)}
    assert rating.n_index(peaks) == pytest.approx(n, abs=1e-9)


@pytest.mark.parametrize("peaks", [{}, {5: 0, 10: 0, 30: 0}, {5: 2, 10: 3, 30: 3, 60: 3}])
def test_too_few_wet_windows_give_no_n(peaks):
    assert rating.n_index(peaks) is None


def test_the_burst_of_october_2001_came_nearest_the_probable_maximum_at_five_minutes():
    peaks, fabra_mm = {5: 39.1, 60: 55.8, 1440: 63.1}, {5: 47, 60: 171, 1440: 371}
    assert rating.share_of_maximum(peaks, fabra_mm) == (pytest.approx(0.832, abs=0.001), 5)


def test_a_depth_on_a_curve_reaches_that_curves_period():
    periods = [rating.rarity(FABRA, 60, mm).period_years for mm in (31, 54, 62.1, 86.6)]
    assert periods == [1, 5, 10, 100]


def test_peaks_beyond_either_end_of_the_table_still_rank():
    ascending = [(60, 10), (5, 9), (60, 54), (60, 90), (5, 39.1)]
    rated = [rating.rarity(FABRA, *peak) for peak in ascending]
    assert [r.period_years for r in rated] == [0, 0, 5, math.inf, math.inf]
    assert all(common < rare for common, rare in pairwise(rated))
