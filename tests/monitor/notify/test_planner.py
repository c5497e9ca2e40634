from dataclasses import replace
from typing import NamedTuple

import pytest

from monitor.notify.message import Message
from monitor.notify.planner import Planner
from tests.support.alarms import START_MS, Board, site_with

DUTY = {"name": "duty", "kind": "apprise", "url": "env:DUTY"}
ESCALATING = DUTY | {"escalate_to": "boss", "escalate_after_min": 15}
BOSS = DUTY | {"name": "boss", "standby": True, "min_return_period_years": 100}


class Sent(NamedTuple):
    after_s: int
    route: str
    changes: dict[str, str]


class Night:
    """A planner that is restarted from its memory at every event."""

    def __init__(self, *routes):
        self.site, self.board = site_with(*routes), Board()
        self.planner = Planner(self.site, None)
        self.sent, self.messages, self.after_s = [], [], 0

    def __getattr__(self, method):
        def act(*arguments):
            self.planner = Planner(self.site, self.planner.memory())
            for event in getattr(self.board, method)(*arguments):
                self.planner.note(event)
            self._collect()

        return act

    def until(self, after_s):
        while self.after_s < after_s:
            self.after_s += 5
            self.board.state.network.clock_ms = START_MS + 1000 * self.after_s
            self._collect()
        return self.sent

    def _collect(self):
        for route, message in self.planner.take_due(self.board.state.now_ms):
            self.messages.append(Message.loads(message.dumps()))
            changes = {alarm["alarm_id"]: alarm["change"] for alarm in message.changes}
            self.sent.append(Sent(self.after_s, route, changes))


def test_the_first_alarm_goes_at_once_and_only_once():
    night = Night(DUTY)
    night.rain("g1", 2)
    assert night.until(7200) == [(0, "duty", {"g1": "raised"})]


def test_a_storm_over_25_gauges_is_a_few_messages_that_name_them_all():
    night = Night(DUTY)
    for i in range(25):
        night.until(30 * i)
        night.rain(f"g{i}", 2)
    assert [sent.after_s for sent in night.until(3600)] == [0, 120, 360, 840]
    assert {gauge for sent in night.sent for gauge in sent.changes} == {f"g{i}" for i in range(25)}

    for i in range(25):
        night.calm(f"g{i}")
        night.until(3600 + 30 * (i + 1))
    assert [len(sent.changes) for sent in night.until(9000)[4:]] == [1, 24]
    assert night.messages[-1].active == []
    assert len({message.id for message in night.messages}) == 6


def test_a_higher_level_waits_ten_seconds_at_most_and_brings_the_rest():
    night = Night(DUTY)
    night.rain("g1", 2)
    night.rain("g2", 2)
    night.rain("g1", 10)
    assert night.until(600)[1:] == [(10, "duty", {"g1": "escalated", "g2": "raised"})]


def test_a_place_that_worsens_behind_the_worst_waits_five_minutes_at_most():
    night = Night(DUTY)
    for i, after_s in enumerate([0, 120, 360, 840]):
        night.until(after_s)
        night.rain(f"g{i}", 2 if i else 10)
    night.rain("g1", 5)
    assert night.until(3600)[-1] == (840 + 300, "duty", {"g1": "escalated"})


def test_a_place_taken_out_of_the_site_file_is_no_longer_told_of():
    night = Night(ESCALATING, BOSS)
    night.rain("west", 10)
    night.site = replace(night.site, catchments=())
    night.rain("g1", 2)
    night.act("acknowledge", "g1")
    assert len(night.until(3600)) == 2
    assert night.messages[-1].return_period_years == 2


def test_a_control_system_hears_of_every_change_at_once():
    night = Night({"name": "scada", "kind": "mqtt"})
    night.rain("g1", 5)
    night.rain("g2", 2)
    night.calm("g1")
    assert [message.return_period_years for message in night.messages] == [5, 5, 2]


def test_a_route_hears_of_a_gauge_from_the_moment_it_reaches_the_routes_level():
    night = Night(DUTY | {"min_return_period_years": 5})
    night.rain("g1", 2)
    night.rain("g2", 2)
    night.until(60)
    night.rain("g1", 5)
    night.calm("g2")
    assert night.until(7200) == [(60, "duty", {"g1": "raised"})]


def test_a_catchments_route_hears_of_it_of_the_gauges_inside_and_of_a_lost_feed():
    night = Night(DUTY | {"catchments": ["west"], "quality": True, "gather_min": 0})
    for place in ("g4", "g5", "west"):
        night.rain(place, 2)
    for gauge, flag in [("g0", "silent"), ("g9", "silent"), (None, "feed_lost")]:
        night.quality(gauge, flag)
    heard = [alarm_id for sent in night.sent for alarm_id in sent.changes]
    assert heard == ["g4", "west", "silent:g0", "feed_lost:None"]


def test_quality_alarms_go_only_where_wanted_and_never_hold_back_rain():
    night = Night(DUTY, DUTY | {"name": "field", "quality": True})
    night.quality("g3", "silent")
    night.rain("g1", 1)
    assert [(sent.route, *sent.changes) for sent in night.sent] == [
        ("field", "silent:g3"),
        ("duty", "g1"),
        ("field", "g1"),
    ]


def test_a_hiccup_that_is_over_before_it_was_told_is_not_told():
    night = Night(DUTY | {"quality": True})
    night.quality("g3", "silent")
    night.quality("g4", "silent")
    night.calm("silent:g4")
    assert len(night.until(7200)) == 1


def test_rain_that_came_and_went_while_the_notifier_was_down_is_still_told():
    board, planner = Board(), Planner(site_with(DUTY), None)
    for event in board.rain("g1", 10) + board.calm("g1"):
        planner.note(event)
    [(_, message)] = planner.take_due(START_MS)
    assert [(a["change"], a["return_period_years"]) for a in message.changes] == [("cleared", 10)]


def test_an_alarm_that_nobody_acknowledges_goes_to_the_next_route_which_then_hears_its_end():
    night = Night(ESCALATING, BOSS)
    night.rain("g1", 2)
    night.until(300)
    night.rain("g1", 5)
    night.until(7200)
    night.calm("g1")
    assert [sent for sent in night.sent if sent.route == "boss"] == [
        (900, "boss", {"g1": "overdue"}),
        (7200, "boss", {"g1": "cleared"}),
    ]


@pytest.mark.parametrize(
    "answer", [("act", "acknowledge"), ("act", "shelve"), ("act", "remove"), ("calm",)]
)
def test_an_alarm_that_is_seen_to_or_over_is_not_escalated(answer):
    night = Night(ESCALATING, BOSS)
    night.rain("g1", 2)
    night.until(895)
    getattr(night, answer[0])(*answer[1:], "g1")
    assert {sent.route for sent in night.until(7200)} == {"duty"}


def test_a_higher_level_has_to_be_acknowledged_again():
    night = Night(ESCALATING, BOSS)
    night.rain("g1", 2)
    night.act("acknowledge", "g1")
    night.until(600)
    night.rain("g1", 5)
    assert night.until(7200)[-1] == (1500, "boss", {"g1": "overdue"})


@pytest.mark.parametrize(("mute", "unmute"), [("shelve", "unshelve"), ("remove", "restore")])
def test_a_muted_alarm_sends_nothing_until_it_is_back(mute, unmute):
    night = Night(DUTY)
    night.rain("g1", 2)
    night.rain("g2", 2)
    night.act(mute, "g2")
    night.calm("g2")
    night.rain("g2", 2)
    assert len(night.until(3600)) == 1
    night.act(unmute, "g2")
    assert night.sent[1:] == [(3600, "duty", {"g2": "raised"})]


def test_a_clock_set_back_holds_nothing():
    night = Night(DUTY)
    night.rain("g1", 2)
    night.rain("g2", 2)
    assert len(night.planner.take_due(START_MS - 3_600_000)) == 1


def test_a_cap_message_is_renewed_each_hour_while_the_rain_lasts():
    night = Night({"name": "cap", "kind": "cap", "sender": "rain@example.org"})
    night.rain("g1", 2)
    night.until(8000)
    night.calm("g1")
    assert [sent.after_s for sent in night.until(20_000)] == [0, 3600, 7200, 8000]
