import csv
import json

import numpy as np
import pytest

from benchmarks.long_archive import AUTUMN_TOWARD_DEG, USUAL_TOWARD_DEG, write_archive, write_site
from ingest.archives import open_archive
from ingest.errors import InputError
from ingest.times import from_iso, to_ms
from monitor.analysis.study import study
from monitor.analysis.study.folder import format_json, write_folder
from monitor.analysis.study.text import format_study
from monitor.engine.jobs import StormJob
from monitor.engine.offline import jobs
from monitor.site.catchments import read_arf
from monitor.site.load import load_network, load_site
from tests.support.needs import shared

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PARTS = {"seasons", "families", "correlation", "areal_reduction", "probable_maximum", "alerts"}


@pytest.fixture(scope="module")
def decade(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    site, archive = write_site(folder, 8), folder / "tips.csv"
    truth = write_archive(archive, load_network(site), years=10, storms_a_year=24)
    return study(site, [archive]), truth


def site_with_curves(folder, gauges):
    site = write_site(folder, gauges)
    (folder / "idf.csv").write_text("duration_min,1,10\n60,20,40\n")
    site.write_text(site.read_text() + 'idf = "idf.csv"\n')
    return site


def archive_of(folder, rows):
    lines = [f"{gauge},{time}Z,{mm}" for gauge, time, mm in rows]
    (folder / "rain.csv").write_text("\n".join(["gauge,time,mm", *lines]))
    return folder / "rain.csv"


def test_the_seasons_find_the_simulated_motion(decade):
    found, truth = decade
    assert len(found.storms) == pytest.approx(len(truth), rel=0.05)
    by_months = {season.months: season for season in found.seasons}
    assert by_months["Sep-Nov"].mean_toward_deg == pytest.approx(AUTUMN_TOWARD_DEG, abs=12)
    assert by_months["Mar-May"].mean_toward_deg == pytest.approx(USUAL_TOWARD_DEG, abs=12)
    assert by_months["all"].median_speed_kmh == pytest.approx(30, abs=4)
    by_sector = np.sum(by_months["Sep-Nov"].rose, axis=1)
    assert by_sector.sum() == by_months["Sep-Nov"].with_motion
    assert abs(by_sector.argmax() * 22.5 - AUTUMN_TOWARD_DEG) < 45


def test_local_showers_show_as_falling_correlation_and_reduction(decade):
    found, _ = decade
    short, long = found.correlation[0], found.correlation[-1]
    assert short.by_distance[0].rho > short.by_distance[-1].rho
    assert 1 < long.independent_gauges < short.independent_gauges < 8
    at_6_km = [each.factor(6) for each in found.areal_reduction]
    assert at_6_km[0] < 0.8 and 0.9 < at_6_km[-1] < 1


def test_extreme_storms_fall_into_six_families_below_the_probable_maximum(decade):
    found, _ = decade
    starts = [start for family in found.families for start in family.starts]
    assert len(found.families) == 6 and len(starts) == len(set(starts))
    hourly = next(each for each in found.probable_maximum if each.duration_min == 60)
    worst = max(found.storms, key=lambda storm: storm.max_mm[60])
    assert worst.start in starts
    assert worst.max_mm[60] == hourly.recorded_mm < hourly.median_of_gauges_mm <= hourly.pmp_mm


def test_the_folder_holds_plots_and_the_tables_that_other_commands_take(decade, tmp_path):
    found, _ = decade
    write_folder(found, tmp_path)
    assert {path.stem for path in tmp_path.glob("*.png")} == {
        "rose",
        "families",
        "correlation",
        "arf",
    }
    arf = read_arf(tmp_path / "arf.csv")
    assert arf.factor(5, np.pi * 4**2) == pytest.approx(
        found.areal_reduction[0].factor(4), abs=1e-3
    )
    with (tmp_path / "storms.csv").open() as file:
        assert len(list(csv.DictReader(file))) == len(found.storms)
    assert (tmp_path / "probable_maximum.csv").read_text().startswith("duration_min,pmp_mm,")


def test_json_and_text_name_the_one_part_that_is_unsupported(decade):
    found, _ = decade
    document = json.loads(format_json(found))
    assert [part for part in PARTS if document[part] is None] == ["alerts"]
    assert from_iso(document["storms"][0]["start"]) == to_ms(found.storms[0].start)
    assert format_study(found).count("Not given") == 1


def test_the_catalogue_is_the_live_monitors():
    site, rain = (shared(f"field-data/gothenburg/{name}") for name in ("site.toml", "rain.csv.gz"))
    loaded = load_site(site)
    live = jobs(loaded, open_archive(loaded.network, [rain]))
    ended = [job.rain for job in live if isinstance(job, StormJob)]
    found = study(site, [rain])
    assert len(found.storms) == len(ended) > 2
    for storm, live_rain in zip(found.storms, ended, strict=True):
        period_ms = to_ms(storm.start), to_ms(storm.end)
        assert period_ms == pytest.approx((live_rain.start_ms, live_rain.end_ms), abs=1)
        assert storm.wettest_mm == live_rain.totals_mm().max()
    assert set(found.unsupported) == PARTS - {"seasons"}
    assert "needs 30 storms" in found.unsupported["correlation"]


def test_an_alert_counts_once_at_every_level_that_it_reached(tmp_path):
    def burst(gauge, day, *depths_mm):
        return [(gauge, f"{day}T12:{5 * n:02}", mm) for n, mm in enumerate(depths_mm)]

    rows = [
        *burst("AGBE", "2001-01-01", 1, 1, 1),
        *burst("AGCO", "2001-01-01", 1, 1, 1),
        *burst("AGBE", "2001-06-01", 15, 15, 15),
        *burst("AGCO", "2001-06-01", 8, 8, 8),
        *burst("AGBE", "2002-09-01", 8, 8, 8),
        *burst("AGBE", "2002-12-31", 1, 1, 1),
    ]
    found = study(site_with_curves(tmp_path, 2), [archive_of(tmp_path, rows)])
    assert [(level.gauge_alerts, level.storms) for level in found.alerts.levels] == [(3, 2), (1, 1)]
    assert found.alerts.levels[0].alerts_a_year == pytest.approx(1.5, rel=0.01)
    assert found.alerts.by_gauge == {"AGBE": 2, "AGCO": 1}


def test_a_short_archive_gets_counts_but_no_yearly_rates(tmp_path):
    rows = [("AGBE", f"2001-06-01T{hour}:00", 25) for hour in (10, 11, 12)]
    found = study(site_with_curves(tmp_path, 1), [archive_of(tmp_path, rows)])
    assert (found.alerts.levels[0].gauge_alerts, found.alerts.levels[0].alerts_a_year) == (1, None)
    assert min(found.storms[0].max_mm) == 60
    assert set(found.unsupported) == PARTS - {"alerts"}
    assert "No yearly rates" in format_study(found)


def test_one_tip_is_no_storm_and_no_rain_is_an_error(tmp_path):
    site = write_site(tmp_path, 8)
    rows = [("AGBE", f"2001-06-01T10:{minute}", 0) for minute in (10, 15, 20)]
    with pytest.raises(InputError, match="no rain"):
        study(site, [archive_of(tmp_path, rows)])
    found = study(site, [archive_of(tmp_path, [*rows, ("AGBE", "2001-06-01T10:25", 0.1)])])
    assert not found.storms and set(found.unsupported) == PARTS
    assert "0 storms" in format_study(found)


def test_a_live_heartbeat_does_not_make_an_archive_of_tips_unknown(tmp_path):
    site, archive = write_site(tmp_path, 2), tmp_path / "tips.csv"
    site.write_text(site.read_text() + "heartbeat_s = 600\n")
    write_archive(archive, load_network(site), years=1, storms_a_year=30)
    assert study(site, [archive]).years > 0.9
