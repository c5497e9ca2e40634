import re

import pytest
from typer.testing import CliRunner

from ingest.errors import InputError
from monitor.cli.main import app
from monitor.site.load import load_site
from tests.support.archives import saved
from tests.support.cli import gaugewatch


def run(*args):
    return CliRunner().invoke(app, list(map(str, args)), catch_exceptions=False)


@pytest.fixture
def site(tmp_path):
    gauges = saved(tmp_path, "id,lat,lon\nA,41,2\nB,41.1,2\n", "gauges.csv")
    path = tmp_path / "site.toml"
    run("init", gauges, "--out", path, "--timezone", "Europe/Madrid", "--bucket-mm", 0.2)
    return path


def test_convert_prints_clean_csv_as_its_flags_say(site, tmp_path):
    rain = saved(tmp_path, "date;rain\n03/04/21 10:05;0,1\n03/04/21 10:10;-99\n")
    result = run("convert", site, rain, "--gauge", "B", "--unit", "in", "--date-order", "dmy")
    assert result.stdout == "gauge,time,mm\nB,2021-04-03T08:05:00Z,2.54\nB,2021-04-03T08:10:00Z,\n"


def test_convert_prints_nothing_but_one_line_for_a_bad_file(site, tmp_path):
    rain = saved(tmp_path, "time,A\n2021-04-03 10:05,1\n2021-04-03 10:10,lots\n")
    done = gaugewatch("convert", site, rain, check=False)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == f"gaugewatch: {rain}:3: A: 'lots' is not a number\n"


def test_idf_show_prints_a_table_as_published_even_where_it_falls(tmp_path):
    table = saved(tmp_path, "T,5 min,1 h,2 h\n2,0.5,1.1,1\n")
    result = run("idf", "show", table, "--unit", "in")
    assert result.stdout == "duration_min,2\n5,12.7\n60,27.94\n120,25.4\n"


def test_idf_show_prints_a_built_in():
    assert "\n60,33,42,57,70.3,84.3,103.8,119.2\n" in run("idf", "show", "barcelona").stdout


def test_init_never_writes_over_a_file(site):
    before = site.read_text()
    with pytest.raises(InputError, match="the file exists"):
        run("init", site.parent / "gauges.csv", "--out", site)
    assert site.read_text() == before


def test_inits_commented_examples_are_valid_settings(site, monkeypatch):
    monkeypatch.setenv("DUTY_MAIL", "json://localhost/")
    needs_no_file = r"(?m)^# (?!idf|catchments|maintenance)(\w+ = |\[\[)"
    site.write_text(re.sub(needs_no_file, r"\1", site.read_text()))
    loaded = load_site(site)
    assert (loaded.network.heartbeat_ms, len(loaded.feeds), len(loaded.routes)) == (600_000, 1, 1)


def test_check_says_what_the_site_holds_and_what_is_seldom_meant(site):
    saved(site.parent, "id,lat,lon\nA,41,2\nB,41.1,2\nC,2,41\n", "gauges.csv")
    result = run("check", site)
    assert result.exit_code == 0
    assert re.search(r"gauges +3,", result.stdout)
    assert "no curves, so no alerts, for A, B, C" in result.stderr
    assert "over 100 km from any other gauge: C;" in result.stderr


def test_check_listen_hands_the_site_and_the_broker_to_the_listener(site, monkeypatch):
    calls = []
    monkeypatch.setattr("monitor.cli.listen.listen", lambda *args: calls.append(args))
    run("check", site, "--listen", "--mqtt", "mqtt://127.0.0.1:1")
    assert [(s.network.ids, url) for s, url in calls] == [(("A", "B"), "mqtt://127.0.0.1:1")]
