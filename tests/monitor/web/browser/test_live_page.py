"""The page in a real browser, over a live monitor with tokens and two networks."""

import re
import time
from itertools import count

import pytest
from playwright.sync_api import expect

from monitor.servers.process import free_port
from tests.support.monitor import monitor, send, write_site

OPERATOR, VIEWER = "operator-0123456789", "viewer-0123456789"
# The page learns that it must sign in by being refused.
REFUSED = ["401"]
COUNT_TONES = """
    window.tones = 0;
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (at) { window.tones++; start.call(this, at); };
"""


@pytest.fixture(scope="module")
def live(tmp_path_factory, redis_url, mosquitto_url):
    """The network "north" notifies a receiver that is not there."""
    folder = tmp_path_factory.mktemp("live")
    dead_route = f"""
        [[route]]
        name = "duty"
        kind = "webhook"
        url = "http://127.0.0.1:{free_port()}/"
        secret = "env:HOOK_SECRET"
        gather_min = 0
    """
    sites = write_site(folder, "south", 16), write_site(folder, "north", settings=dead_route)
    env = {
        "GAUGEWATCH_TOKENS": f"Night shift:operator:{OPERATOR},Wall:viewer:{VIEWER}",
        "HOOK_SECRET": "a-secret-0123456789",
    }
    servers = "--redis", redis_url, "--mqtt", mosquitto_url
    with monitor(folder, "run", *sites, *servers, env=env) as running:
        yield running


@pytest.fixture(scope="module")
def downpour(mosquitto_url):
    """Raises an alarm at a gauge that has had none, and gives the start of its text."""
    numbers = count()

    def downpour(network="south"):
        gauge = f"G{next(numbers)}" if network == "south" else "G0"
        reading = {"time": int(time.time()), "mm": 11, "interval_s": 120}
        send(mosquitto_url, f"rain/{network}/{gauge}", reading)
        return f"{gauge}: 11 mm"

    return downpour


@pytest.fixture
def enter(live, visit):
    def enter(token, **options):
        page = visit(live, excused=REFUSED, **options)
        page.get_by_label("Your token").fill(token)
        page.keyboard.press("Enter")
        return page

    return enter


def test_a_viewer_signs_in_and_is_offered_nothing_that_would_be_refused(enter, downpour):
    page = enter("a wrong token")
    expect(page.get_by_role("alert")).to_contain_text("not known")
    page.get_by_label("Your token").fill(VIEWER)
    page.keyboard.press("Enter")
    expect(page.locator(".alarm", has_text=downpour())).to_contain_text("Not acknowledged")
    expect(page.get_by_role("button", name=re.compile("Acknowledge|Shelve"))).to_have_count(0)
    expect(page.get_by_label("Playback")).to_have_count(0)
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("Your token")).to_be_visible()


def test_a_whole_storm_is_acknowledged_and_an_alarm_goes_out_of_service_and_back(enter, downpour):
    page = enter(OPERATOR)
    first, second = (page.locator(".alarm", has_text=downpour()) for _ in range(2))
    expect(first.or_(second)).to_have_count(2)
    page.get_by_role("button", name="Acknowledge all").click()
    for alarm in first, second:
        expect(alarm).to_contain_text("Acknowledged by Night shift")

    first.get_by_role("button", name="Shelve…").click()
    page.get_by_role("button", name="Out of service").click()
    expect(page.get_by_label("Set aside")).to_contain_text("Out of service by Night shift")
    first.get_by_role("button", name="Back in service").click()
    expect(first).to_contain_text("Not acknowledged")


def test_a_socket_that_dies_without_a_word_is_noticed_and_no_event_is_missed(enter, downpour):
    links, is_deaf = [], False

    def relay(link):
        links.append(link.url)
        link.connect_to_server().on_message(lambda text: is_deaf or link.send(text))

    page = enter(VIEWER, before=lambda page: page.route_web_socket(re.compile("/ws"), relay))
    with page.expect_response(re.compile("/audit")):
        page.get_by_role("tab", name="Log").click()
    # From here on, only the socket can bring the log's entries.
    page.route(re.compile("/audit"), lambda route: route.fulfill(json=[]))

    is_deaf = True
    missed = [downpour(), downpour()]
    expect(page.locator(".banners")).to_contain_text("The live link is down")
    expect(page.locator(".alarm", has_text=missed[0])).to_be_visible()
    expect(page.locator(".entry", has_text=missed[0])).to_have_count(0)

    is_deaf = False
    for text in missed:
        expect(page.locator(".entry", has_text=text)).to_have_count(1)
    expect(page.locator(".banners")).to_be_empty()
    assert "after=" in links[-1]


def test_another_networks_alarms_are_counted_and_its_dead_receiver_shows(enter, downpour):
    text = downpour("north")
    page = enter(VIEWER)
    page.get_by_role("link", name="north 1 to acknowledge").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("north")
    expect(page.locator(".alarm")).to_contain_text(text)
    expect(page.locator(".banners")).to_contain_text("Notifications to duty are failing")


def test_a_new_alarm_sounds_unless_muted(enter, downpour):
    page = enter(VIEWER, before=lambda page: page.add_init_script(COUNT_TONES))
    page.get_by_role("heading", name="south").click()
    page.get_by_role("button", name="Sound on").click()
    expect(page.get_by_role("button", name="Muted")).to_be_visible()
    page.evaluate("window.tones = 0")
    expect(page.locator(".alarm", has_text=downpour())).to_be_visible()
    assert page.evaluate("window.tones") == 0

    page.get_by_role("button", name="Muted").click()
    page.reload()
    page.get_by_role("heading", name="south").click()
    downpour()
    page.wait_for_function("() => window.tones > 0")


def test_the_page_says_when_the_browser_allows_no_sound(enter):
    block = """
        Object.defineProperty(AudioContext.prototype, "state", { get: () => "suspended" });
    """
    page = enter(VIEWER, before=lambda page: page.add_init_script(block))
    expect(page.get_by_role("button", name="No sound until you press here")).to_be_visible()


def altering_snapshots(changes):
    """For what a live monitor cannot be made to say within a test's time."""

    def alter(route):
        snapshot = route.fetch().json()
        route.fulfill(json=snapshot | changes(snapshot["time"]))

    return lambda page: page.route("**/snapshot", alter)


def test_a_feed_that_is_down_does_not_pass_for_a_dry_night(enter):
    status = {"mode": "live", "trouble": "feed_down"}
    page = enter(VIEWER, before=altering_snapshots(lambda now: {"status": status}))
    expect(page.locator(".banners")).to_contain_text("Feed down")
    expect(page).to_have_title(re.compile("Not current"))


def test_an_old_estimate_draws_no_arrow(enter):
    motion = {"time": "2020-03-01T10:00:00Z", "speed_kmh": 20, "centre": {"lat": 41, "lon": 2}}
    page = enter(VIEWER, before=altering_snapshots(lambda now: {"motion": motion}))
    expect(page.locator(".motion")).to_contain_text("The last estimate is from 1 Mar 10:00")
    expect(page.locator(".arrow")).to_have_count(0)


def test_a_forecast_is_never_shown_as_an_alarm(enter):
    warning = {"gauge": "G15", "return_period_years": 10, "probability": 0.7, "lead_min": 15}
    page = enter(
        VIEWER, before=altering_snapshots(lambda now: {"warnings": [warning | {"time": now}]})
    )
    expect(page.locator(".forecasts")).to_contain_text(
        re.compile(r"G15: 10-year rain .*70\s% likely")
    )
    expect(page.locator(".gauge", has_text="G15").locator(".foreseen")).to_be_visible()
    expect(page.locator(".gauge", has_text="G15").locator(".ring")).to_have_count(0)
    expect(page.locator(".alarm", has_text="G15")).to_have_count(0)
