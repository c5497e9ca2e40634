import pytest
from lxml import etree

from ingest.times import MINUTE_MS
from monitor.notify import cap, wording
from monitor.notify.planner import Planner
from tests.support.alarms import START_MS, Board, site_with
from tests.support.needs import shared

SENDER = "rain@example.org"
SITE = site_with({"name": "cap", "kind": "cap", "sender": SENDER})
HOSTILE = 'Montjuïc <b>&"\x00\r\nBcc: x'


def storm(status="actual"):
    """Two storms' messages: an alert, an update, an all-clear, and a new alert."""
    board, planner, messages = Board(), Planner(SITE, None, status), []
    steps = [
        board.rain("g9", 2, HOSTILE),
        board.rain("west", 10),
        board.calm("g9") + board.calm("west"),
        board.rain("g1", 1),
    ]
    for step, events in enumerate(steps):
        for event in events:
            planner.note(event)
        messages += [m for _, m in planner.take_due(START_MS + 123 + step * 20 * MINUTE_MS)]
    return messages


def documents(status="actual"):
    return [etree.fromstring(cap.alert_xml(message, SITE, SENDER)) for message in storm(status)]


def text(document, tag):
    return document.findtext(f".//{{*}}{tag}")


@pytest.mark.parametrize("status", ["actual", "exercise"])
def test_every_message_is_valid_cap(status):
    schema = etree.XMLSchema(file=str(shared("field-data/cap/cap12.xsd")))
    assert [schema.validate(document) for document in documents(status)] == [True] * 4


def test_an_update_names_the_messages_before_it_until_the_all_clear():
    alert, update, all_clear, _ = sent = documents()
    assert [text(d, "msgType") for d in sent] == ["Alert", "Update", "Update", "Alert"]
    assert text(all_clear, "references").split() == [
        f"{SENDER},{text(alert, 'identifier')},2024-06-01T12:00:00-00:00",
        f"{SENDER},{text(update, 'identifier')},2024-06-01T12:20:00-00:00",
    ]
    assert (text(update, "severity"), text(all_clear, "responseType")) == ("Severe", "AllClear")


def test_an_update_covers_every_place_in_alarm_as_lat_lon():
    update = documents()[1]
    corners = text(update, "polygon").split()
    assert corners[0] == corners[-1]
    assert set(corners) == {f"41.{lat}000,2.0{lon}000" for lat in (39, 41) for lon in (0, 5)}
    assert text(update, "areaDesc") == "Riera <Blanca> & co"
    assert text(update, "circle") == "41.40000,2.09500 1"


def test_a_replay_is_never_actual():
    for document in documents("exercise"):
        assert text(document, "status") == "Exercise"
        assert text(document, "headline").startswith("EXERCISE")


def test_the_words_give_the_worst_first_in_local_time_with_names_on_one_line():
    update = storm()[1]
    assert wording.title(update) == "[city] west: a 10-year rain"
    assert wording.body(update, SITE.network.timezone).splitlines() == [
        "New:",
        "- west: a 10-year rain; raised 14:00",
        "",
        "Still active:",
        '- Montjuïc <b>&" Bcc: x; raised 14:00',
        "",
        "As of 2024-06-01 14:20 CEST.",
    ]
