import csv
import json
import logging
import math

import pytest

from ingest.errors import InputError
from ingest.times import from_iso
from monitor.site.curves import casas_curves
from monitor.site.load import load_network, load_site
from tests.support.archives import saved
from tests.support.needs import ROOT

BASE = 'name = "town"\ntimezone = "Europe/Madrid"\ngauges = "gauges.csv"\n'
SQUARE = [[2.0, 41.0], [2.02, 41.0], [2.02, 41.02], [2.0, 41.02], [2.0, 41.0]]
AREA = {
    "type": "Feature",
    "properties": {"id": "centre"},
    "geometry": {"type": "Polygon", "coordinates": [SQUARE]},
}
ROUTE = '[[route]]\nname = "duty"\nkind = "apprise"\nurl = "json://localhost/"\n'


@pytest.fixture
def load(tmp_path):
    saved(tmp_path, "id,lat,lon\nA,41,2\nB,41.02,2.02\n", "gauges.csv")
    saved(tmp_path, json.dumps({"type": "FeatureCollection", "features": [AREA]}), "area.json")
    return lambda text: load_site(saved(tmp_path, text, "site.toml"))


def test_every_setting_reaches_the_site(load):
    site = load(
        BASE + 'bucket_mm = 0.2\nheartbeat_s = 600\nstorm_gap_min = 30\nmotion_method = "lag"\n'
        'idf = "barcelona"\ncatchments = "area.json"\noutline = "area.json"\n'
        'tile_url = "https://tiles.example/{z}/{x}/{y}.png"\ntile_credit = "Us"\n'
        '[gauge_idf]\nB = "idf_fabra_2005"\n'
        '[[feed]]\nformat = "chirpstack"\nvalue = "rain"\nunit = "tips"\nkind = "total"\n'
        f'devices = {{ a840 = "A" }}\n{ROUTE}catchments = ["centre"]\n'
    )
    assert (site.network.name, site.network.ids) == ("town", ("A", "B"))
    assert (site.network.heartbeat_ms, site.network.gauges[0].bucket_um) == (600_000, 200)
    assert (site.storm_gap_ms, site.motion_method, site.tile_credit) == (1_800_000, "lag", "Us")
    assert [site.curves_at(g).depth_at_mm(60, 5) for g in "AB"] == pytest.approx([57.0, 54.0])
    assert [catchment.id for catchment in site.catchments] == ["centre"]
    assert site.outline["features"] == [AREA]
    assert (len(site.feeds), site.routes[0].name) == (1, "duty")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_site_file_saved_on_windows_loads(load, encoding):
    assert load(f"# Gràcia\n{BASE}".replace("\n", "\r\n").encode(encoding)).network.name == "town"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BASE + "hartbeat_s = 5", ":4: unknown setting 'hartbeat_s'; did you mean heartbeat_s"),
        (BASE.replace("gauges =", "gauge ="), ":3: unknown setting 'gauge'; did you mean gauges"),
        (BASE + '[idf]\nfile = "x"\nunits = "in"', ":6: .*'idf.units'; did you mean unit"),
        (BASE + ROUTE + ROUTE + "catchment = []", ":12: .*did you mean catchments"),
        (BASE + ROUTE + "bucket_mm = 0.1", ":8: bucket_mm is not a setting of route: move it"),
        (BASE + ROUTE + 'catchments = ["north"]', ":4: .*no catchment 'north'"),
        (BASE.replace('name = "town"', ""), "the setting name is missing"),
        (BASE.replace("town", "my/town"), ":1: name: .* cannot stand in an MQTT topic"),
        (BASE.replace("Europe/Madrid", "madrid"), ":2: .* such as Europe/Madrid"),
        (BASE.replace("gauges.csv", "lost.csv"), ":3: gauges: there is no file"),
        (BASE + "bucket_mm = 0,2", ":4: not valid TOML.*decimal point"),
        (BASE + "bucket_mm = nan", ":4: bucket_mm: should be a finite number"),
        (BASE + "heartbeat_s = true", ":4: heartbeat_s: should be a number"),
        (BASE + "idf = barcelona", ":4: not valid TOML.*put text in quotes"),
        (BASE + 'idf = "barca"', ":4: idf: there is no file .* built in are barcelona"),
        (BASE + 'crs = "UTM"', ":4: crs: 'UTM' is not a coordinate system"),
        (BASE + 'motion_method = "best"', ":4: motion_method: 'best' is not one of"),
        (BASE + 'tile_url = "javascript:{z}{x}{y}"', ":4: tile_url: should be an http"),
        (BASE + 'outline = "gauges.csv"', "gauges.csv:1: not valid JSON"),
        (BASE + 'arf = "gauges.csv"', ":4: arf applies to catchments"),
        (BASE + '[gauge_idf]\nAA = "barcelona"', ":5: the site has no gauge 'AA'; did you mean A"),
        (BASE + '[idf]\nformula = "sherman"\na = 9\nm = 0.2', ":4: idf: Sherman's formula needs c"),
        (BASE + '[idf]\nformula = "talbot"\na = 900\nperiods_years = [2, 5]', ":4: .* need m"),
        (BASE + '[idf]\nformula = "talbot"\na = 9\nb = -5\nm = 0.2', ":4: .* no rain has"),
        (BASE + "x = " + "[" * 5000, "nested too deeply"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_bad_setting_is_refused_with_its_line(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_the_network_loads_before_its_curves_exist(load, tmp_path):
    path = saved(tmp_path, BASE + 'idf = "to-be-fitted.csv"', "site.toml")
    assert load_network(path).ids == ("A", "B")


@pytest.mark.parametrize(
    ("formula", "mm"),
    [
        ('"sherman"\na = 900\nb = 6\nc = 0.5\nm = 0.5\nperiods_years = [1, 4]', [75, 150]),
        ('"talbot"\na = [2000, 4500]\nb = [10, 15]\nperiods_years = [2, 10]', [25, 50]),
        ('"talbot"\na = 80\nb = 10\nperiods_years = [2]\nunit = "in/h"', [25.4]),
    ],
)
def test_a_formula_gives_the_half_hour_depths_worked_by_hand(load, formula, mm):
    assert load(f"{BASE}[idf]\nformula = {formula}").curves.levels_mm(30) == pytest.approx(mm)


def test_casass_formula_inverts_to_her_published_return_periods():
    curves = casas_curves((1, 10_000))
    with (ROOT / "tests/data/barcelona/return_period_examples.csv").open() as file:
        examples = [row for row in csv.DictReader(file) if row["T"]]
    assert len(examples) == 11
    for row in examples:
        years = curves.period_years(float(row["t_min"]), float(row["P_mm"]))
        if row["T"] == ">2000":
            assert 2000 < years < math.inf
        else:
            assert years == pytest.approx(float(row["T"]), rel=0.09)


def test_a_table_that_falls_with_duration_is_used_and_said_so(load, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    saved(tmp_path, "duration_min,2\n5,10\n60,30\n120,29\n", "idf.csv")
    assert load(BASE + 'idf = "idf.csv"').curves.thresholds_um[120] == (30_000,)
    load(BASE + 'idf = "barcelona"')
    notes = [record.levelname for record in caplog.records if "running maximum" in record.message]
    assert notes == ["WARNING", "INFO"]


def test_barcelonas_maintenance_files_mask_their_periods(load, tmp_path, caplog):
    saved(tmp_path, '"A";3/2/94 10:00:00;3/2/94 12:30:00\n"GONE";3/2/94;4/2/94\n', "revisions.txt")
    saved(tmp_path, "to,gauge,from\n1994-03-02,A,1994-03-01\n", "faults.csv")
    network = load(BASE + 'maintenance = ["revisions.txt", "faults.csv"]').network
    assert network.maintenance_ms == {
        "A": (
            (from_iso("1994-02-03T09:00Z"), from_iso("1994-02-03T11:30Z")),
            (from_iso("1994-02-28T23:00Z"), from_iso("1994-03-02T23:00Z")),
        )
    }
    assert "skipped GONE" in caplog.text


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,03/04/21 10:00,03/04/21 11:00", ":2: .* set date_order"),
        ("A,2021-04-03 10:00,2021-04-03 09:00", ":2: the period ends .* before it begins"),
        ("A,2021-04-03 10:00,", ":2: '' is not a date"),
    ],
)
def test_a_bad_maintenance_row_is_refused(load, tmp_path, row, message):
    saved(tmp_path, f"gauge,from,to\n{row}\n", "work.csv")
    with pytest.raises(InputError, match=message):
        load(BASE + 'maintenance = "work.csv"')
