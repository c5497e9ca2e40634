from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from ingest import simulator
from ingest.archives import open_archive
from ingest.times import from_iso
from monitor.engine.jobs import StormRecord
from monitor.engine.offline import storm_records
from monitor.rain.collect import collect
from monitor.report import render_report
from monitor.site.load import load_site
from tests.support.needs import ROOT, shared
from tests.support.pages import Page
from tests.support.small_site import write_rain, write_site

# A's 20 mm in 5 minutes is on the 10-year curve, and B's 15 mm halfway to it in log T.
RAIN = {"A": [1, 20, 4, 1], "B": [2, 15, None, 1], "C": [0, 0, 0, 0]}


def storm(folder, rain=RAIN, events=(), start="2024-07-01T14:00+02:00", **site_options):
    site = load_site(write_site(folder, **site_options))
    archive = open_archive(site.network, [write_rain(folder, rain, start)])
    return site, StormRecord("s1", collect(site.network, archive), list(events))


def page_of(*arguments, **options):
    return Page(render_report(*storm(*arguments, **options)))


def flag(gauge, name, reason="it looks wrong", time="2024-07-01T12:06:00Z", state="raised"):
    fields = {"gauge": gauge, "flag": name, "state": state, "reason": reason}
    return {"type": "quality", "time": time, **fields}


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    return page_of(tmp_path_factory.mktemp("town"))


def test_the_page_leads_with_how_rare_where_and_when_in_local_time(page):
    assert page.headline == "A 10-year rain at A street"
    assert "20.0 mm fell there within 5 min, from 14:05 to 14:10" in page.text
    assert "2 reached at least the 1-year curve, and 1 the 10-year" in page.text


def test_each_gauge_has_its_depths_and_their_return_periods(page):
    assert page.rows("Gauges") == [
        ["A street A", "10 years at 5 min", "26.0", "20.0 10 years", "26.0"],
        ["B street B (75 % known)", "3.1 years at 5 min", "≥ 18.0", "15.0 3.1 years", "18.0"],
        ["C street C", "< 1 year", "0.0", "0.0", "0.0"],
    ]


def test_unknown_looks_nothing_like_dry(page):
    assert "The rain there is unknown, and may have been heavier: D street" in page.text
    assert page.rows("What limits this report") == [["B street B", "14:10 to 14:15", ""]]
    assert {"no record", "B street: ≥18 mm", "0"} <= set(page.map_labels())


def test_barcelonas_probable_maximum_is_not_passed_off_as_another_towns(page):
    assert "Probable maximum: not known for this site" in page.text
    assert "Fabra" not in page.text


def test_the_page_runs_nothing_and_fetches_nothing(page):
    assert not page.root.xpath("//script")
    links = page.root.xpath("//@src | //@*[contains(name(), 'href')]")
    assert all(link.startswith(("#", "data:")) for link in links)
    assert "Simulated" not in page.text


@pytest.mark.parametrize(
    ("depth_mm", "headline", "period"),
    [
        (5, "No gauge recorded a 1-year rain", "< 1 year"),
        (19.99, "A 9.9-year rain at A street", "9.9 years at 5 min"),
        (45, "Rarer than a 100-year rain at A street", "> 100 years at 5 min"),
    ],
)
def test_a_lone_gauge_never_claims_more_than_its_curves_show(tmp_path, depth_mm, headline, period):
    page = page_of(tmp_path, {"A": [0.2, depth_mm, 0.2]}, ids=["A"])
    assert (page.headline, page.rows("Gauges")[0][1]) == (headline, period)


def test_a_patchy_record_is_not_called_common(tmp_path):
    page = page_of(tmp_path, {"A": [1, 2, 1], "B": [0, None, None]})
    assert page.rows("Gauges")[1][:3] == ["B street B (33 % known)", "unknown", "≥ 0.0"]
    assert "long gaps" in page.map_labels()


def test_without_curves_the_page_gives_depths_and_says_what_it_cannot(tmp_path):
    page = page_of(tmp_path, curves=None, catchments=True)
    assert page.headline == "26.0 mm at A street"
    assert "How rare that is cannot be said" in page.text
    assert page.rows("Gauges")[0] == ["A street A", "26.0", "20.0", "24.0", "26.0"]


def test_daily_curves_rate_what_they_cover(tmp_path):
    page = page_of(tmp_path, curves="duration_min,2,10\n1440,26,50\n")
    assert page.headline == "A 2-year rain at A street"
    assert "need a 5-year curve from 5 min to 24 h" in page.text


def test_a_storm_with_no_rain_on_record_still_has_a_page(tmp_path):
    assert page_of(tmp_path, {"A": [None, None], "B": [0, 0]}).headline == "No rain on record"


def test_a_catchment_gets_the_mean_of_its_gauges(tmp_path):
    page = page_of(tmp_path, {"A": [2, 24, 0], "B": [4, 8, 2]}, catchments=True)
    ((name, _, total, five_minutes, _),) = page.rows("Catchments")
    assert (name, total, five_minutes[:4]) == ("South basin south", "20.0", "16.0")
    assert "the rarest rain fell on South basin" in page.text


def test_a_flagged_gauge_does_not_lead_without_a_warning(tmp_path):
    page = page_of(tmp_path, events=[flag("A", "isolated")])
    assert page.headline == "A 10-year rain at A street, a flagged gauge"
    assert "The first gauge with no such flag is B street" in page.text
    assert page.rows("What limits this report")[0][2] == "Isolated, from 14:06: it looks wrong"


def test_an_alert_that_rests_on_earlier_rain_is_explained(tmp_path):
    alert = {"type": "alert", "time": "2024-07-01T12:10:00Z", "gauge": "A", "confirmed": False}
    page = page_of(tmp_path, {"A": [1, 1]}, [alert | {"return_period_years": 10}], ids=["A"])
    assert "alarm reached the 10-year curve, which this storm’s rain alone does not" in page.text
    assert "Its neighbours did not confirm it" in page.text


def test_an_alarm_shows_the_first_warning_for_its_own_place(tmp_path):
    raised = "2024-07-01T12:10:00Z"
    alarm = {"type": "alarm", "time": raised, "raised_at": raised, "alarm_id": "a", "gauge": "A"}
    alarm |= {"kind": "rain", "action": "raise", "text": "heavy rain"}
    warnings = [
        {"type": "warning", "time": f"2024-07-01T12:0{minute}:00Z", "gauge": gauge}
        for minute, gauge in [(0, "B"), (5, "A"), (8, "A")]
    ]
    page = page_of(tmp_path, events=[alarm, *warnings])
    assert page.rows("Alarms") == [["14:05", "14:10", "", "heavy rain", "Not acknowledged"]]


def test_times_name_their_zone_on_the_night_that_the_clocks_go_back(tmp_path):
    page = page_of(tmp_path, {"A": [1] * 12}, start="2024-10-27T02:30+02:00", ids=["A"])
    assert "02:30 CEST to 02:30 CET" in page.text


def test_users_text_stays_text_in_the_page_and_its_figures(tmp_path):
    name, reason = r"<b>$\x{$ 雨 &amp;</svg>", "<script>alert(1)</script>"
    page = page_of(tmp_path, events=[flag("B", "bounce", reason)], names=[name, "b", "c", "d"])
    assert page.headline == f"A 10-year rain at {name}"
    assert f"{name}: 26 mm" in page.map_labels()
    assert reason in page.text
    assert not page.root.xpath("//b | //script")


def test_threads_draw_the_same_page_at_once(tmp_path):
    site, record = storm(tmp_path)
    with ThreadPoolExecutor(3) as pool:
        pages = set(pool.map(lambda _: render_report(site, record), range(3)))
    assert len(pages) == 1


def test_a_simulated_storm_says_so_and_shows_its_known_motion():
    site = load_site(ROOT / "monitor/data/barcelona/site.toml")
    cone = simulator.cone(site.network, speed_kmh=20, toward_deg=135)
    tips = simulator.tips(site.network, cone, from_iso("2024-09-14T15:00Z"))
    (record,) = storm_records(site, tips)
    page = Page(render_report(site, record, simulated=True))
    assert page.text.startswith("Simulated rain.")
    _, toward, speed, _, verdict = page.rows("Motion")[0]
    assert (toward[:10], speed, verdict) == ("south-east", "20", "accepted")
    assert "Fabra Observatory" in page.text
    assert len(page.rows("Catchments")) == len(site.catchments)

    unfinished = replace(record, events=[])
    assert "There is no fit to the whole storm" in Page(render_report(site, unfinished)).text


def test_singapores_storm_was_rarest_at_tuas():
    folder = shared("field-data/singapore")
    site = load_site(folder / "site.toml")
    (record,) = storm_records(site, open_archive(site.network, [folder / "storm_2017-04-21.csv"]))
    # 90.8 mm in an hour, between 83.3 at 5 years and 92.6 at 10: 5 × 2^(7.5 / 9.3) = 8.74.
    assert Page(render_report(site, record)).headline == "An 8.7-year rain at Tuas South Avenue 3"
