import numpy as np
import pytest
from scipy import optimize, special, stats

from benchmarks.long_archive import write_archive, write_site
from ingest.errors import InputError
from monitor.analysis.curves import fit_idf, read_annual_maxima
from monitor.analysis.curves.methods import METHODS
from monitor.site.load import load_network
from tests.support.needs import ROOT, shared
from tests.support.records import published

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

YEARS = range(2000, 2024)
PERIODS = np.array([2, 5, 10, 20, 50, 100])


def gev_mm(maxima_mm):
    """By scipy's L-moments, with the shape solved exactly."""
    mean, l_scale, skew = stats.lmoment(maxima_mm, order=[1, 2, 3])
    k = optimize.brentq(lambda k: 2 * (1 - 3**-k) / (1 - 2**-k) - 3 - skew, -0.9, 2)
    scale = l_scale * k / ((1 - 2**-k) * special.gamma(1 + k))
    location = mean - scale * (1 - special.gamma(1 + k)) / k
    return stats.genextreme(k, location, scale).ppf(1 - 1 / PERIODS)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("curves")


@pytest.fixture(scope="module")
def site(folder):
    return write_site(folder, 3)


@pytest.fixture(scope="module")
def simulated(site, folder):
    write_archive(folder / "tips.csv", load_network(site), years=6, storms_a_year=25)
    return [folder / "tips.csv"]


def table_of(tmp_path, maxima_by_gauge):
    rows = [
        f"{gauge},{year},{mm}"
        for gauge, maxima_mm in maxima_by_gauge.items()
        for year, mm in zip(YEARS, maxima_mm, strict=False)
    ]
    path = tmp_path / "maxima.csv"
    path.write_text("\n".join(["gauge,year,60", *rows]))
    return [path]


def daily_archive(tmp_path, depth_mm):
    days = np.datetime64("2000-01-02") + np.arange(len(depth_mm))
    rows = [f"AGBE,{day}T00:00Z,{mm}" for day, mm in zip(days, depth_mm, strict=True)]
    (tmp_path / "days.csv").write_text("\n".join(["gauge,time,mm", *rows]))
    return [tmp_path / "days.csv"]


def test_goerlitz_gives_its_published_annual_maxima_and_their_gev(tmp_path):
    site = write_site(tmp_path, 1)
    archive = shared("field-data/goerlitz/rain_nonzero.csv.gz")
    table = np.genfromtxt(shared("field-data/goerlitz/annual_maxima.csv"), delimiter=",")
    fit = fit_idf(site, [archive], durations_min=table[0, 1:].astype(int).tolist())

    assert fit.maxima.years == tuple(table[1:, 0])
    assert fit.maxima.depth_mm[0] == pytest.approx(table[1:, 1:].T, abs=1e-9)
    assert any(note.endswith("known): 1991, 1992") for note in fit.notes)
    expected_mm = np.array([gev_mm(maxima_mm) for maxima_mm in table[3:, 1:].T])
    assert fit.table.depth_mm == pytest.approx(expected_mm, rel=0.003)


def test_annual_maxima_are_those_of_a_plain_count_of_tips(site, simulated):
    gauges, stamps = np.loadtxt(simulated[0], str, delimiter=",", skiprows=1).T
    times = np.char.rstrip(stamps[gauges == "AGCO"], "Z").astype("datetime64[ms]")
    years = times.astype("datetime64[Y]")
    in_hour = np.arange(1, len(times) + 1) - times.searchsorted(times - 3_600_000, "right")
    expected_mm = [in_hour[years == year].max() / 10 for year in np.unique(years)]
    maxima = read_annual_maxima(site, simulated, durations_min=[60])
    assert maxima.depth_mm[1, 0].tolist() == expected_mm


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_rising_curves_within_their_bands(site, simulated, method):
    fit = fit_idf(site, simulated, method=method, durations_min=[60, 1440], bands=True)
    depth_mm = fit.table.depth_mm
    assert (np.diff(depth_mm) > 0).all()
    assert (fit.low.depth_mm < depth_mm).all() and (depth_mm < fit.high.depth_mm).all()
    counts_events = method in ("gamma", "mnp", "power-law")
    assert fit.table.series == ("partial-duration" if counts_events else "annual-maximum")
    assert fit.table.series in fit.notes[1]
    assert any("short record" in note for note in fit.notes)


@pytest.mark.parametrize("method", ["gamma", "mnp"])
def test_the_one_year_depth_is_exceeded_about_once_a_year(site, tmp_path, method):
    random = np.random.default_rng(3)
    depth_mm = (random.exponential(8, 7305) * (random.random(7305) < 0.08)).round(1)
    fit = fit_idf(site, daily_archive(tmp_path, depth_mm), method=method)
    assert fit.table.durations_min == (1440,)
    assert fit.table.depth_mm[0, 0] == pytest.approx(8 * np.log(0.08 * 365), rel=0.06)


def test_two_years_of_events_give_curves_but_no_bands(site, tmp_path):
    depth_mm = np.random.default_rng(5).exponential(8, 730).round(1) * (np.arange(730) % 4 == 0)
    fit = fit_idf(site, daily_archive(tmp_path, depth_mm), method="mnp", bands=True)
    assert fit.low is None and "too few years for confidence bands" in fit.notes


def test_the_networks_curves_are_over_its_gauges_own(site, tmp_path):
    maxima_mm = stats.gumbel_r(30, 9).rvs((3, 24), random_state=1).round(1)
    files = table_of(tmp_path, dict(zip("abc", maxima_mm, strict=True)))
    own_mm = np.array([gev_mm(series_mm) for series_mm in maxima_mm])
    expected = {None: own_mm.max(0), "mean": own_mm.mean(0), "min": own_mm.min(0), "b": own_mm[1]}
    for curve, expected_mm in expected.items():
        assert fit_idf(site, files, curve=curve).table.depth_mm[0] == pytest.approx(
            expected_mm, rel=0.003
        )
    assert fit_idf(site, files).gauges["c"].depth_mm[0] == pytest.approx(own_mm[2], rel=0.003)
    pooled_mm = fit_idf(site, files, method="pooled").table.depth_mm[0]
    assert pooled_mm == pytest.approx(gev_mm(maxima_mm.ravel()), rel=0.003)


def test_a_new_gauges_lucky_years_do_not_set_the_networks_maximum(site, tmp_path):
    old_mm = stats.gumbel_r(30, 9).rvs(24, random_state=1).round(1)
    fit = fit_idf(site, table_of(tmp_path, {"old": old_mm, "new": [30, 35, 40, 120]}))
    assert fit.table.depth_mm[0] == pytest.approx(gev_mm(old_mm), rel=0.003)
    assert "left out, with under 10 complete years: new" in fit.notes


def test_a_gauge_that_lacks_a_duration_counts_at_the_others(site, tmp_path):
    path = tmp_path / "maxima.csv"
    path.write_text("year,AA_5min,AA_1h,BB_1h\n2000,8,20,40\n2001,9,22,44\n2002,12,29,58\n")
    fit = fit_idf(site, [path], method="gumbel")
    assert fit.gauges["BB"].durations_min == (60,)
    assert fit.table.depth_mm[0] == pytest.approx(fit.gauges["AA"].depth_mm[0])
    assert fit.table.depth_mm[1] == pytest.approx(2 * fit.gauges["AA"].depth_mm[1], abs=0.02)


def test_franquets_daily_maxima_give_his_intensities_by_nadals_formula(site):
    table = published("ebre/daily_to_subdaily")[::-1]
    files = [ROOT / "tests/data/ebre/annual_maxima.csv"]
    fit = fit_idf(
        site, files, method="nadal", durations_min=[119], periods_years=table["T_yr"].tolist()
    )
    assert fit.table.depth_mm[0] / 119 * 60 == pytest.approx(table["I_mm_h"], abs=0.12)
    assert any("under half" in note for note in fit.notes)


def test_daily_readings_scale_to_hours_after_the_allowance_for_fixed_days(site, tmp_path):
    files = daily_archive(tmp_path, np.random.default_rng(4).gamma(0.2, 10, 3653).round(1))
    day_mm = fit_idf(site, files, method="gumbel").table.depth_mm[0]
    scaled = fit_idf(site, files, method="daily", durations_min=[60], exponent=-0.78)
    assert scaled.table.depth_mm[0] == pytest.approx(1.13 * day_mm / 24 * 24**0.78, abs=0.02)
    with pytest.raises(InputError, match="too few maxima of 5 min"):
        fit_idf(site, files, durations_min=[5, 1440])


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ({"method": "weibull"}, "choose from gev, gumbel"),
        ({"periods_years": [1, 10]}, "no period of 1 year"),
        ({"periods_years": [float("nan")]}, "must be above 0"),
        ({"method": "power-law", "periods_years": [5]}, "from 10 years up"),
        ({"method": "power-law"}, "two durations"),
        ({"method": "daily", "durations_min": [5]}, "from 60"),
        ({"method": "daily"}, "too few maxima of 1440 min"),
        ({"method": "daily", "exponent": 0.78}, "between -1 and 0"),
        ({"method": "formula"}, "4 durations"),
        ({"method": "mnp"}, "needs an archive"),
        ({"method": "pooled", "curve": "max"}, "leave out --curve"),
        ({"durations_min": [0]}, "whole minutes"),
        ({"durations_min": [30]}, "too few maxima of 30 min"),
        ({"curve": "nowhere"}, "or a gauge: a, level, two"),
        ({"curve": "two"}, "too short"),
        ({"curve": "level"}, "hardly differ"),
        ({"curve": "level", "method": "gumbel"}, "hardly differ"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_its_cause(site, tmp_path, request_, cause):
    files = table_of(tmp_path, {"a": [20, 35, 27, 41], "two": [20, 30], "level": [9] * 4})
    with pytest.raises(InputError, match=cause):
        fit_idf(site, files, **request_)
