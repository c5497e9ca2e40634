import pytest

from benchmarks import bands


@pytest.mark.parametrize(
    "case",
    [
        bands.annual("gumbel", 0, 30),
        bands.annual("gev", -0.1, 30),
        bands.annual("gev", -0.1, 20, gauges=3, curve="mean"),
        bands.annual("pooled", -0.1, 20, gauges=3),
        bands.events("gamma", 20),
    ],
    ids=lambda case: f"{case.method}-{case.curve}",
)
def test_nine_bands_in_ten_hold_the_true_depth(case):
    # With 150 records, chance alone moves the share by 0.025.
    assert bands.coverage(case, records=150, resamples=200) == pytest.approx([0.89] * 3, abs=0.07)


def test_the_band_of_the_networks_maximum_errs_on_the_safe_side():
    case = bands.annual("gumbel", 0, 20, gauges=6, rho=0)
    assert (bands.coverage(case, records=60, resamples=400) >= 0.9).all()
