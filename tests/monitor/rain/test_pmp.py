import numpy as np
import pytest

from monitor.rain.pmp import frequency_factor, probable_maximum_mm
from tests.support.records import published


def test_fabras_annual_maxima_give_casass_probable_maxima():
    maxima = published("barcelona/fabra_annual_maxima")
    table = published("barcelona/fabra_pmp", text=True)
    table = table[table["series"] == "annual_max"]
    factor = frequency_factor(np.nanmean(maxima["P1440"]))
    assert round(factor, 1) == 9.4
    depth_mm = probable_maximum_mm(np.array([maxima[f"P{d}"] for d in table["t_min"]]), factor)
    assert depth_mm == pytest.approx(table["pmp"], rel=0.01)
    assert depth_mm[np.isin(table["t_min"], [5, 60, 1440])] == pytest.approx([47, 171, 371], abs=1)
