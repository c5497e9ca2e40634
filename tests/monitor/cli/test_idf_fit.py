import json

import pytest
from typer.testing import CliRunner

from benchmarks.long_archive import write_archive, write_site
from ingest.errors import InputError
from monitor.cli.main import app
from monitor.site.load import load_network, load_site


def run(*args):
    return CliRunner().invoke(app, [*map(str, args)], catch_exceptions=False)


@pytest.fixture
def record(tmp_path):
    site, archive = write_site(tmp_path, 2), tmp_path / "tips.csv"
    write_archive(archive, load_network(site), years=5, storms_a_year=20)
    return site, archive


def test_the_table_goes_straight_into_the_site_file_that_names_it(record, tmp_path):
    site, archive = record
    site.write_text(site.read_text() + 'idf = "idf.csv"\n')
    fitted = run("idf", "fit", site, archive, "--method", "gev", "--durations", "5,60")
    assert fitted.stdout.startswith("duration_min,2,5,10,20,50,100\n5,")
    assert "annual-maximum" in fitted.stderr

    (tmp_path / "idf.csv").write_text(fitted.stdout)
    assert load_site(site).curves.durations_min == (5, 60)
    assert run("idf", "show", tmp_path / "idf.csv").stdout == fitted.stdout


def test_the_annual_maxima_give_the_same_curves_as_their_archive(record, tmp_path):
    site, archive = record
    (tmp_path / "maxima.csv").write_text(run("idf", "maxima", site, archive).stdout)
    from_table = run("idf", "fit", site, tmp_path / "maxima.csv")
    assert from_table.stdout == run("idf", "fit", site, archive).stdout


def test_out_writes_the_bands_each_gauge_and_the_plots(record, tmp_path):
    fitted = run("idf", "fit", *record, "--durations", "60", "--out", tmp_path / "out")
    assert (tmp_path / "out/idf.csv").read_text() == fitted.stdout
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        *("idf.csv", "idf_low.csv", "idf_high.csv", "gauge_AGBE.csv", "gauge_AGCO.csv"),
        *("annual_maxima.csv", "notes.txt", "curves.png", "l_moments.png"),
    }


def test_a_misspelt_list_names_its_flag(record):
    with pytest.raises(InputError, match="--durations takes minutes"):
        run("idf", "fit", *record, "--durations", "5,1h")


def test_climate_factors_apply_to_any_table(tmp_path):
    (tmp_path / "idf.csv").write_text("duration_min,10\n60,50\n")
    choice = "--scenario", "A2", "--period", "2033-2065"
    future = run("idf", "climate", tmp_path / "idf.csv", "barcelona", *choice)
    assert future.stdout == "duration_min,10\n60,55\n"


def test_study_prints_text_or_json(record):
    document = json.loads(run("study", *record, "--json").stdout)
    assert f"{len(document['storms'])} storms in" in run("study", *record).stdout
