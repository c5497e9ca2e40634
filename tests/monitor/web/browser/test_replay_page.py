"""The page in a real browser, over replays of simulated rain."""

import re

import pytest
from playwright.sync_api import expect

from ingest.simulator import demo_storm, depths
from ingest.times import MINUTE_MS, iso_utc
from monitor.site.load import load_site
from tests.support import small_site
from tests.support.monitor import monitor, write_site
from tests.support.servers import wait_for
from tests.support.town import START_MS

HOSTILE = "<img src=x onerror=alert(1)> & <b>Co</b>"
POINTS_UP_AND_RIGHT = """() => {
    const box = (name) => document.querySelector(name)?.getBoundingClientRect();
    const [head, shaft] = [box(".arrowhead"), box(".shaft")];
    return head && head.left > shaft.left && head.bottom < shaft.bottom;
}"""
SERVER_GONE = ["net::ERR_", "WebSocket connection", "503"]


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def give_name(page, name):
    page.get_by_label("Your name").fill(name)
    page.keyboard.press("Enter")


def write_storm_from_south_west(folder, site):
    network = load_site(site).network
    readings = depths(network, demo_storm(network), START_MS, MINUTE_MS)
    rows = [f"{r.gauge},{iso_utc(r.time_ms)},{r.depth_um / 1000}" for r in readings]
    (folder / "storm.csv").write_text("\n".join(["gauge,time,mm", *rows]))
    return folder / "storm.csv"


def test_a_storm_is_followed_and_acknowledged_until_the_server_stops(tmp_path, visit):
    site = write_site(tmp_path, gauges=49)
    storm = write_storm_from_south_west(tmp_path, site)
    with monitor(tmp_path, "replay", site, storm, "--speed", 1) as replay:
        wall = visit(replay, excused=SERVER_GONE)
        expect(wall.get_by_label("Playback")).to_contain_text("REPLAY")
        expect(wall.get_by_label("Alarms")).to_contain_text("No alarms")

        wall.get_by_label("Speed").select_option("120")
        expect(wall.get_by_role("img", name="Storm moving from SW")).to_be_visible()
        wall.wait_for_function(POINTS_UP_AND_RIGHT)
        expect(wall.get_by_label("Status")).to_contain_text(re.compile(r"\d-year rain"))
        button(wall, "Pause").click()
        expect(wall.get_by_label("Playback")).to_contain_text("Paused")

        phone = visit(replay, excused=SERVER_GONE, viewport={"width": 390, "height": 800})
        expect(phone.locator(".alarm").first).to_contain_text("Not acknowledged")
        assert phone.evaluate("document.documentElement.scrollWidth") == 390
        button(wall, "Acknowledge").first.click()
        give_name(wall, "Night shift")
        expect(phone.locator(".alarm").first).to_contain_text("Acknowledged by Night shift")

        replay.process.terminate()
        for page in wall, phone:
            expect(page.locator(".banners")).to_contain_text("Connection lost")
            expect(page.get_by_label("Status")).to_contain_text("Not current")
            expect(page.locator(".map-panel")).to_have_css("filter", "grayscale(1)")


@pytest.fixture(scope="module")
def ended(tmp_path_factory):
    """From 14:00 in Amsterdam: bursts at A, B and C that end at 14:15. D is unknown throughout."""
    folder = tmp_path_factory.mktemp("ended")
    names = [HOSTILE, "Mill Lane", "Canal Street", "Dyke Road"]
    site = small_site.write_site(folder, names=names, catchments=True)
    bursts = {gauge: [1, 2, mm, 1, 0] for gauge, mm in {"A": 21, "B": 12, "C": 11}.items()}
    rain = small_site.write_rain(folder, bursts | {"D": [None] * 5})
    with monitor(folder, "replay", site, rain, "--speed", "max") as replay:
        wait_for(lambda: "That was all" in replay.log.read_text())
        yield replay


def test_hostile_names_and_notes_stay_text(ended, visit):
    page = visit(ended)
    alarm = page.locator(".alarm", has_text=HOSTILE)
    expect(page.locator(".alarm").first).to_contain_text(f"{HOSTILE}: 21 mm in 5 min, a 10-year")
    button(alarm, "Shelve…").click()
    page.get_by_label("Note").fill(HOSTILE)
    button(page, "Shelve").click()
    give_name(page, HOSTILE)
    expect(alarm).to_contain_text(f"Shelved by {HOSTILE} until 15:25")
    expect(alarm.locator("q")).to_have_text(HOSTILE)

    page.locator(".gauge", has_text=HOSTILE).click()
    expect(page.locator(".place h2")).to_have_text(HOSTILE)
    page.get_by_role("tab", name="Log").click()
    expect(page.locator(".entry q")).to_have_text(HOSTILE)
    expect(page.locator("#app img:not([alt=gaugewatch])")).to_have_count(0)

    button(alarm, "Unshelve").click()
    expect(alarm).to_contain_text("Not acknowledged")


def test_unknown_looks_nothing_like_dry(ended, visit):
    page = visit(ended)
    expect(page.locator(".gauge", has_text="Dyke Road").locator(".unknown")).to_have_text("?")
    expect(page.locator(".gauge .dry")).to_have_count(3)
    expect(page.get_by_label("Status")).to_contain_text("4 gauges, 1 unknown · last reading 14:25")
    expect(page.get_by_label("Unknown or doubtful")).to_contain_text("Dyke Road")


def test_a_past_storm_can_be_stepped_through_in_the_sites_time(ended, visit):
    page = visit(ended)
    page.get_by_role("tab", name="Storms").click()
    expect(page.locator(".storm")).to_contain_text("1 Jul 2024, 14:00 to 14:20")
    button(page, "Show on the map").click()
    expect(page.locator(".past")).to_contain_text("14:05 · 0 alerts")
    page.get_by_role("slider").fill("2")
    expect(page.locator(".past")).to_contain_text("14:15 · 4 alerts")
    expect(page.locator(".gauge", has_text="Mill Lane").locator(".wet")).to_have_text("144")
    expect(page.locator("canvas.field")).to_be_visible()

    page.get_by_role("button", name="South basin catchment").click()
    expect(page.locator(".place")).to_contain_text("Rarest: 16.5 mm in 5 min")
    expect(page.locator(".place canvas")).to_have_count(2)

    with page.expect_popup() as opened:
        page.locator(".past").get_by_role("link", name="Report").click()
    expect(opened.value.locator("body")).to_contain_text("Mill Lane")


def tab_to(page, target):
    for _ in range(60):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            return
    pytest.fail("the Tab key never gets there")


def test_the_keyboard_is_enough(ended, visit):
    page = visit(ended)
    alarm = page.locator(".alarm", has_text="Canal Street")
    subject = alarm.get_by_role("button", name="Canal Street")
    tab_to(page, subject)
    page.keyboard.press("Enter")
    expect(page.locator(".place")).to_be_focused()
    page.keyboard.press("Escape")
    expect(subject).to_be_focused()

    tab_to(page, button(alarm, "Acknowledge"))
    page.keyboard.press("Enter")
    expect(page.get_by_label("Your name")).to_be_focused()
    page.keyboard.type("Day shift\n")
    expect(alarm).to_contain_text("Acknowledged by Day shift")
    expect(alarm).to_be_focused()

    tab_to(page, page.get_by_role("tab", name="Gauges"))
    page.keyboard.press("ArrowLeft")
    expect(page.get_by_role("tabpanel")).to_contain_text("Acknowledged by Day shift")


def test_the_theme_follows_the_system_until_one_is_chosen(ended, visit):
    page = visit(ended, color_scheme="dark")
    button(page, "Light").click()
    page.reload()
    expect(page.locator(".alarms")).to_have_css("background-color", "rgb(255, 255, 255)")


def test_the_api_docs_work_offline(ended, visit):
    page = visit(ended, "/docs")
    page.get_by_text("/api/networks/{network}/field").click()
    expect(page.get_by_text("The length of the window.")).to_be_visible()


def test_a_map_that_cannot_be_drawn_does_not_take_the_alarms_with_it(ended, visit):
    def with_a_bad_outline(route):
        outline = {"type": "Feature", "geometry": {"type": "Circle", "coordinates": []}}
        route.fulfill(json=route.fetch().json() | {"outline": outline})

    page = visit(
        ended, excused=["GeoJSON"], before=lambda page: page.route("**/site", with_a_bad_outline)
    )
    expect(page.get_by_text("The map cannot be shown")).to_be_visible()
    expect(page.locator(".alarm", has_text="Mill Lane")).to_be_visible()
