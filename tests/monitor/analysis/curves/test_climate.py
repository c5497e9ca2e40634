import numpy as np
import pytest

from ingest.errors import InputError
from monitor.analysis.curves import apply_climate
from monitor.rain.idf import IdfTable

TODAY = IdfTable((60, 1440), (10, 100), np.array([[50.0, 52], [100, 200]]))


def test_barcelonas_factors_are_chosen_by_scenario_and_period():
    future = apply_climate(TODAY, "barcelona", scenario="B2", period="2066-2099")
    assert future.depth_mm == pytest.approx(TODAY.depth_mm * [[1.12, 1.17], [1.07, 1.11]])
    with pytest.raises(InputError, match="--scenario from A1B, A2, B1, B2"):
        apply_climate(TODAY, "barcelona")


def test_one_factor_serves_every_duration_and_period(tmp_path):
    (tmp_path / "factors.csv").write_text("duration_min,100\n60,1.2\n")
    assert apply_climate(TODAY, tmp_path / "factors.csv").depth_mm == pytest.approx(
        TODAY.depth_mm * 1.2
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("duration_min,10\n60,20\n", "csv:2: '20' is not a factor"),
        ("duration_min,10\n60,1.1\n60,1.2\n", "csv:3: .* listed twice"),
        ("duration_min,10,100\n60,1.2,1.0\n", "curves cross"),
        ("factor\n1.2\n", "expected a column duration_min"),
    ],
)
def test_bad_factors_are_refused(tmp_path, text, cause):
    (tmp_path / "factors.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        apply_climate(TODAY, tmp_path / "factors.csv")
