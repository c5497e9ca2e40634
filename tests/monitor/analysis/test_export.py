import csv
import json
import re
from datetime import datetime

import pytest
from shapely.geometry import shape
from swmm.toolkit import solver
from typer.testing import CliRunner

from ingest.errors import InputError
from monitor.analysis.export import export, series
from monitor.analysis.export.swmm import station_names
from monitor.cli.main import app
from tests.support.needs import shared
from tests.support.small_site import write_rain, write_site

RAIN = {"A": [1, 20, 4, 0.2], "B": [3, None, 2, 0], "C": [0, 0, 0, 0]}


@pytest.fixture
def town(tmp_path):
    return write_site(tmp_path, catchments=True), [write_rain(tmp_path, RAIN)]


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def totals_in_swmm(raingages, start, end):
    """Run the engine with a roof under each gauge, and read the rain that each received."""
    lines = raingages.read_text()
    names = [line.split()[0] for line in lines.splitlines() if line[0] not in "[;"]
    model = raingages.with_name("model.inp")
    model.write_text(
        "[OPTIONS]\nFLOW_UNITS CMS\nWET_STEP 00:01:00\nDRY_STEP 00:05:00\nIGNORE_ROUTING YES\n"
        f"START_DATE {start:%m/%d/%Y}\nSTART_TIME {start:%H:%M}\n"
        f"END_DATE {end:%m/%d/%Y}\nEND_TIME {end:%H:%M}\n{lines}"
        "[OUTFALLS]\nsea 0 FREE\n[SUBCATCHMENTS]\n"
        + "".join(f"roof_{name} {name} sea 1 100 100 1 0\n" for name in names)
        + "[SUBAREAS]\n"
        + "".join(f"roof_{name} 0.01 0.1 0 0 100 OUTLET\n" for name in names)
    )
    solver.swmm_run(*(str(model.with_suffix(suffix)) for suffix in (".inp", ".rpt", ".out")))
    printed = model.with_suffix(".rpt").read_text()
    assert "ERROR" not in printed
    return {name: float(mm) for name, mm in re.findall(r"roof_(\S+) +(\d+\.\d+)", printed)}


def local(text):
    return datetime.fromisoformat(text)


@pytest.mark.parametrize("step_min", [1, 5, 60, 1440])
def test_swmm_receives_the_rain_that_was_recorded(town, tmp_path, step_min):
    _, raingages, _ = export(*town, tmp_path / "the rain.dat", step_min=step_min)
    totals = totals_in_swmm(raingages, local("2024-07-01"), local("2024-07-02"))
    assert totals == pytest.approx({"A": 25.2, "B": 5, "C": 0, "D": 0}, abs=0.005)


def test_swmm_receives_each_step_when_it_fell(town, tmp_path):
    _, raingages, _ = export(*town, tmp_path / "rain.dat")
    totals = totals_in_swmm(raingages, local("2024-07-01T14:00"), local("2024-07-01T14:10"))
    # SWMM stops a second short of the end, in which 0.07 mm falls.
    assert totals["A"] == pytest.approx(21, abs=0.1)


def test_swmm_receives_singapores_storm_at_every_gauge(tmp_path):
    folder = shared("field-data/singapore")
    archive = folder / "storm_2017-04-21.csv"
    rows = rows_of(archive)
    expected = {g: sum(float(row[g] or 0) for row in rows) for g in rows[0] if g != "time"}
    written = export(folder / "site.toml", [archive], tmp_path / "rain.dat", storm="2017-04-21")
    totals = totals_in_swmm(written[1], local("2017-04-21"), local("2017-04-22"))
    assert {gauge: totals[gauge] for gauge in expected} == pytest.approx(expected, abs=0.005)


def test_swmm_loses_nothing_in_the_hour_that_comes_twice(tmp_path):
    rain = write_rain(tmp_path, {"A": [0.2] * 36}, start="2024-10-27T01:30+02:00")
    _, raingages, _ = export(write_site(tmp_path), [rain], tmp_path / "rain.dat")
    assert totals_in_swmm(raingages, local("2024-10-27"), local("2024-10-28"))["A"] == 7.2
    assert "all in UTC+02:00" in raingages.read_text()


def test_swmm_receives_a_catchments_mean(tmp_path):
    rain = write_rain(tmp_path, {"A": [2, 4, 6], "B": [4, 8, 0]})
    site = write_site(tmp_path, catchments=True)
    _, raingages, _ = export(site, [rain], tmp_path / "rain.dat", catchments=True)
    totals = totals_in_swmm(raingages, local("2024-07-01"), local("2024-07-02"))
    assert totals == pytest.approx({"south": 12}, abs=0.05)


def test_gaps_are_listed_beside_the_rain_file_and_never_in_it(town, tmp_path, caplog):
    rain, raingages, gaps = export(*town, tmp_path / "rain.dat")
    assert [(row["id"], row["unknown_from"], row["unknown_to"]) for row in rows_of(gaps)] == [
        ("B", "2024-07-01T14:05:00+02:00", "2024-07-01T14:10:00+02:00"),
        ("D", "2024-07-01T14:00:00+02:00", "2024-07-01T14:20:00+02:00"),
    ]
    assert min(float(line.split()[-1]) for line in rain.read_text().splitlines()) == 0
    assert ";Unknown for 25 % of the time, which runs as dry.\nB " in raingages.read_text()
    assert "gaps at B, D" in caplog.text


def test_stations_get_names_that_swmm_can_tell_apart():
    ids = ["Sant Martí", "Sant_Marti", "a", "A", "[x];y", "雨"]
    assert station_names(ids) == ["Sant_Marti_2", "Sant_Marti", "a", "A_2", "_x_y", "station"]


def test_the_series_tells_unknown_from_dry(town, tmp_path):
    rows = rows_of(*export(*town, tmp_path / "out.csv"))
    assert len(rows) == 4
    assert rows[1] == {"time": "2024-07-01T14:10:00+02:00", "A": "20.0", "B": "", "C": "0", "D": ""}


def test_the_series_reads_back_as_the_same_archive(town, tmp_path):
    (first,) = export(*town, tmp_path / "first.csv")
    (second,) = export(town[0], [first], tmp_path / "second.csv")
    assert first.read_bytes() == second.read_bytes()


def test_a_long_series_is_the_same_when_written_in_blocks(town, tmp_path, monkeypatch):
    (whole,) = export(*town, tmp_path / "whole.csv", step_min=1)
    monkeypatch.setattr(series, "_CELLS_IN_A_BLOCK", 12)
    (pieces,) = export(*town, tmp_path / "pieces.csv", step_min=1)
    assert pieces.read_bytes() == whole.read_bytes()


def test_rain_in_a_partly_unknown_step_is_not_dropped_silently(town, tmp_path, caplog):
    (row,) = rows_of(*export(*town, tmp_path / "out.csv", step_min=20))
    assert (row["A"], row["B"]) == ("25.2", "")
    assert "5.0 mm" in caplog.text


def test_days_run_from_local_midnight(tmp_path):
    rain = write_rain(tmp_path, {"A": [1, 2, 4]}, start="2024-07-01T23:50+02:00")
    rows = rows_of(*export(write_site(tmp_path), [rain], tmp_path / "out.csv", step_min=1440))
    assert [(row["time"], row["A"]) for row in rows] == [
        ("2024-07-02T00:00:00+02:00", "3.0"),
        ("2024-07-03T00:00:00+02:00", "4.0"),
    ]


def test_a_period_is_local_and_never_padded_with_dry_steps(town, tmp_path, caplog):
    written = export(*town, tmp_path / "out.csv", start="2024-07-01 14:10", end="2024-07-02")
    assert [row["A"] for row in rows_of(*written)] == ["4.0", "0.2"]
    assert "cut to the archive" in caplog.text


def test_a_storm_is_picked_by_id_or_moment_and_a_day_with_two_asks_which(tmp_path):
    depths = [6, 6, *[0] * 36, 9, 9]
    town = write_site(tmp_path), [write_rain(tmp_path, dict.fromkeys("ABCD", depths))]
    for choice, total in [("20240701T120000Z", "12.0"), ("2024-07-01 17:15", "18.0")]:
        rows = rows_of(*export(*town, tmp_path / "out.csv", format="summary", storm=choice))
        assert rows[0]["total_mm"] == total
    with pytest.raises(InputError, match=r"2 storms match.*20240701T120000Z.*17:10"):
        export(*town, storm="2024-07-01")
    with pytest.raises(InputError, match=r"no storm.*20240701T120000Z"):
        export(*town, storm="yesterday")


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    site = write_site(tmp_path, names=["=1+1", "@SUM(A1)", "-2", "Plaça, 3"])
    written = export(site, [write_rain(tmp_path, RAIN)], tmp_path / "out.csv", format="summary")
    assert [row["name"] for row in rows_of(*written)] == ["'=1+1", "'@SUM(A1)", "'-2", "Plaça, 3"]


def test_geojson_rates_each_gauge_and_leaves_the_unknown_null(town, tmp_path):
    (path,) = export(*town, tmp_path / "out.geojson")
    features = json.loads(path.read_text())["features"]
    assert features[0]["geometry"] == {"type": "Point", "coordinates": [5.0, 52.0]}
    keys = "total_mm", "max_10min_mm", "known_share", "return_period", "level_years"
    assert [[feature["properties"][key] for key in keys] for feature in features] == [
        [25.2, 24, 1, "10 years", 10],
        [5, 3, 0.75, None, None],
        [0, 0, 1, "< 1 year", None],
        [None, None, 0, None, None],
    ]


def test_a_catchments_polygon_winds_as_geojson_requires(town, tmp_path):
    (path,) = export(*town, tmp_path / "out.geojson", catchments=True)
    (feature,) = json.loads(path.read_text())["features"]
    assert feature["properties"]["name"] == "South basin"
    assert shape(feature["geometry"]).exterior.is_ccw


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"format": "xls"}, "choose from csv"),
        ({"format": "swmm"}, "--out"),
        ({"out": "a;b.dat"}, "semicolon"),
        ({"step_min": 0}, "does not divide a day"),
        ({"step_min": 7}, "does not divide a day"),
        ({"start": "1/7/24"}, "not a time"),
        ({"start": "2025-01-01"}, "runs from 2024-07-01 14:00 to 2024-07-01 14:20"),
        ({"start": "9999-12-31T23:59"}, "holds no record"),
        ({"end": "0001-01-01"}, "holds no record"),
        ({"storm": "2024-07-01", "end": "2024-07-02"}, "not both"),
        ({"catchments": True}, "no catchments"),
    ],
)
def test_a_bad_argument_is_explained(tmp_path, arguments, cause):
    with pytest.raises(InputError, match=cause):
        export(write_site(tmp_path), [write_rain(tmp_path, RAIN)], **arguments)


def test_an_export_never_overwrites_its_archive(town):
    with pytest.raises(InputError, match="overwrite"):
        export(*town, town[1][0])


def test_the_command_writes_to_standard_output(town):
    site, (rain,) = town
    done = CliRunner().invoke(app, ["export", str(site), str(rain), "--to", "2024-07-01T14:05"])
    assert done.stdout == "time,A,B,C,D\n2024-07-01T14:05:00+02:00,1.0,3.0,0,\n"
