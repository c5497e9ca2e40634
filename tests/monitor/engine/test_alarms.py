from itertools import product

import pytest

from ingest.times import MINUTE_MS
from monitor.engine.alarms import Action, AlarmState, transition
from monitor.engine.views import Views
from tests.support.town import Town

ALARM = "rain:gauge:G0"

# Rows are states, columns actions. "?" is unacknowledged if the condition holds, else normal.
DIAGRAM = """
.        raise escalate return expire acknowledge shelve unshelve remove restore
normal   unack unack    -      -      -           shelf  -        out    -
unack    unack unack    rtn    -      ack         shelf  -        out    -
ack      unack unack    normal -      -           shelf  -        out    -
rtn      unack unack    -      -      normal      shelf  -        out    -
shelf    shelf unack    shelf  ?      -           shelf  ?        out    -
out      out   out      out    -      -           -      -        -      ?
"""
STATES = dict(zip(["normal", "unack", "ack", "rtn", "shelf", "out"], AlarmState, strict=True))


@pytest.mark.parametrize(("name", "action", "active"), list(product(STATES, Action, [True, False])))
def test_every_transition_is_the_one_in_the_diagram(name, action, active):
    header, *rows = (line.split() for line in DIAGRAM.strip().splitlines())
    cell = next(row for row in rows if row[0] == name)[header.index(action)]
    expected = STATES.get(cell.replace("?", "unack" if active else "normal"))
    assert transition(STATES[name], action, active=active) == expected


@pytest.fixture
def town():
    town = Town()
    town.run(5, G0=9)
    return town


def log(town):
    return [(entry["action"], entry["state"]) for entry in town.events("alarm", alarm_id=ALARM)]


def test_an_alarm_is_in_plain_words(town):
    assert town.events("alarm")[0]["text"].startswith("G0: 9 mm in 5 min, a 1-year rain")


def test_the_log_says_who_acknowledged_and_a_higher_level_alarms_again(town):
    town.act(ALARM, "acknowledge", note="gate opened")
    town.run(5, G0=11)
    _, acknowledged, escalated = town.events("alarm")
    assert (acknowledged["by"], acknowledged["note"]) == ("night shift", "gate opened")
    assert (escalated["state"], escalated["by"]) == ("unacknowledged", None)


def test_nobody_can_acknowledge_a_level_that_they_have_not_seen(town):
    town.run(5, G0=11)
    town.act(ALARM, "acknowledge", seen_years=1)
    assert log(town)[-1] == ("escalate", "unacknowledged")


def test_an_alarm_that_nobody_saw_stays_after_the_rain(town):
    town.run(120)
    town.act(ALARM, "acknowledge")
    assert log(town)[1:] == [("return", "returned_unacknowledged"), ("acknowledge", "normal")]
    assert not town.engine.state.alarms


def test_a_shelf_expires(town):
    town.act(ALARM, "shelve", shelve_ms=20 * MINUTE_MS)
    town.run(15)
    assert log(town)[-1] == ("shelve", "shelved")
    town.run(5)
    assert log(town)[-1] == ("expire", "unacknowledged")


def test_a_higher_level_breaks_through_a_shelf_even_in_a_later_storm(town):
    town.act(ALARM, "shelve", shelve_ms=600 * MINUTE_MS)
    town.run(120)
    town.run(5, G0=20)
    assert log(town)[-1] == ("escalate", "unacknowledged")


def test_out_of_service_silences_the_alarm_and_not_the_alert(town):
    town.act(ALARM, "remove")
    town.run(5, G0=20)
    assert log(town)[-1] == ("escalate", "out_of_service")
    assert town.alerts()[-1] == ("escalated", 10)


def test_alarms_are_listed_worst_first(town):
    town.run(5, G1=20, G2=11, G3=300, G5=20)
    town.act("rain:gauge:G5", "shelve", shelve_ms=MINUTE_MS)
    alarms = Views(town.site, town.engine.state).alarms()
    assert [alarm["gauge"] for alarm in alarms] == ["G1", "G2", "G0", "G3", "G5"]
