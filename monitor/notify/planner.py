"""Alarm events and a time go in; messages for each route come out. No clock, no socket."""

import uuid
from collections.abc import Container, Iterable
from dataclasses import dataclass, field

import orjson
import shapely
from shapely.geometry import shape

from ingest.times import HOUR_MS, MINUTE_MS, SECOND_MS
from monitor.engine.alarms import AlarmState
from monitor.engine.events import Event
from monitor.notify.message import Message, Status
from monitor.site.model import Site
from monitor.site.routes import Route

CAP_RENEWAL_MS = HOUR_MS

_KINDS = ("rain", "quality")
_MUTED = (AlarmState.SHELVED, AlarmState.OUT_OF_SERVICE)
_ALARM_FIELDS = (
    *("alarm_id", "gauge", "catchment", "storm_id", "flag", "return_period_years"),
    *("text", "state", "active", "raised_at", "time"),
)
# Even a higher level waits this long after the last message, for the gauges just behind it.
_URGENT_HOLD_MS = 10 * SECOND_MS
_FIRST_HOLD_MS = 2 * MINUTE_MS
_QUIET_AFTER_MS = HOUR_MS
# A few places drying out is no news while others are still in alarm.
_PARTLY_CLEAR_HOLDS = 3
_MOST_FOLLOWED = 24


@dataclass
class Desk:
    """What one route has been told of one kind of alarm, and what it has yet to hear."""

    # The latest on each alarm that the route was told of, or is about to be.
    alarms: dict[str, Event] = field(default_factory=dict)
    told_rank: dict[str, float] = field(default_factory=dict)
    waiting: dict[str, str] = field(default_factory=dict)
    escalate_at_ms: dict[str, int] = field(default_factory=dict)
    sent_ms: int = 0
    hold_ms: int = 0
    follows: list[tuple[str, int]] = field(default_factory=list)

    @property
    def active(self) -> list[Event]:
        return [a for a in self.alarms.values() if a["active"] and a["state"] not in _MUTED]

    def note(self, alarm: Event) -> None:
        alarm_id, state = alarm["alarm_id"], alarm["state"]
        self.alarms[alarm_id] = alarm
        if state != AlarmState.UNACKNOWLEDGED:
            self.escalate_at_ms.pop(alarm_id, None)

        is_told = alarm_id in self.told_rank
        if state in _MUTED:
            self.waiting.pop(alarm_id, None)
            if not is_told:
                self._forget(alarm_id)
        elif state == AlarmState.UNACKNOWLEDGED:
            if self.waiting.get(alarm_id) != "overdue":
                has_risen = is_told and _rank(alarm) > self.told_rank[alarm_id]
                self.waiting[alarm_id] = "escalated" if has_risen else "raised"
        elif not alarm["active"]:
            self.waiting[alarm_id] = "cleared"
            # Rain that came and went untold still fell. A gauge's hiccup needs no message.
            if not is_told and alarm["flag"]:
                self._forget(alarm_id)
        elif self.waiting.get(alarm_id) == "overdue":
            self.waiting[alarm_id] = "raised"

    def is_due(self, now_ms: int, gather_ms: int) -> bool:
        if not self.waiting:
            return False
        news = [self.alarms[key] for key, change in self.waiting.items() if change != "cleared"]
        told_peak = max((self.told_rank.get(a["alarm_id"], -1) for a in self.active), default=-1)
        if "overdue" in self.waiting.values() or any(_rank(alarm) > told_peak for alarm in news):
            hold_ms = min(_URGENT_HOLD_MS, gather_ms)
        elif "escalated" in self.waiting.values():
            hold_ms = min(self.hold_ms, gather_ms // 2)
        elif news or not self.active:
            hold_ms = min(self.hold_ms, gather_ms)
        else:
            hold_ms = _PARTLY_CLEAR_HOLDS * gather_ms
        # A clock that was set back must not hold an alarm until it catches up.
        return not 0 <= now_ms - self.sent_ms < hold_ms

    def take_changes(self, now_ms: int, gather_ms: int) -> list[Event]:
        changes = [self.alarms[key] | {"change": change} for key, change in self.waiting.items()]
        self.waiting = {}
        for alarm in changes:
            if alarm["active"]:
                self.told_rank[alarm["alarm_id"]] = _rank(alarm)
            else:
                self._forget(alarm["alarm_id"])
        is_first = not self.follows or now_ms - self.sent_ms >= _QUIET_AFTER_MS
        self.hold_ms = min(_FIRST_HOLD_MS if is_first else 2 * self.hold_ms, gather_ms)
        self.sent_ms = now_ms
        return changes

    def keep_only(self, places: Container[str | None]) -> None:
        """The alarm of a place that has left the site file would otherwise never end."""
        for alarm_id, alarm in list(self.alarms.items()):
            if (alarm["gauge"] or alarm["catchment"]) not in places:
                self._forget(alarm_id)

    def _forget(self, alarm_id: str) -> None:
        for table in (self.alarms, self.told_rank, self.waiting, self.escalate_at_ms):
            table.pop(alarm_id, None)


class Planner:
    def __init__(self, site: Site, memory: bytes | str | None, status: Status = "actual") -> None:
        self._network, self._status = site.network.name, status
        self._routes = {route.name: route for route in site.routes}
        self._gauges = {route.name: _gauges_in(site, route.catchments) for route in site.routes}
        saved = orjson.loads(memory) if memory else {}
        self._desks = {
            name: {kind: Desk(**saved.get(name, {}).get(kind, {})) for kind in _KINDS}
            for name in self._routes
        }
        places = {None, *site.network.ids, *(catchment.id for catchment in site.catchments)}
        for desks in self._desks.values():
            for desk in desks.values():
                desk.keep_only(places)

    def memory(self) -> bytes:
        """All that the next Planner needs in order to carry on."""
        return orjson.dumps(self._desks)

    def note(self, event: Event) -> None:
        """Take in an `alarm` event."""
        alarm = {name: event[name] for name in _ALARM_FIELDS}
        is_sounding = alarm["state"] == AlarmState.UNACKNOWLEDGED
        for name, route in self._routes.items():
            desk = self._desks[name][event["kind"]]
            if alarm["alarm_id"] in desk.alarms or (is_sounding and self._wants(route, event)):
                desk.note(alarm)

    def take_due(self, now_ms: int) -> list[tuple[str, Message]]:
        """The messages to send now, each with its route's name."""
        desks = [(r, kind) for r in self._routes.values() for kind in _KINDS]
        for route, kind in desks:
            self._escalate(route, kind, now_ms)
        due = [(route, kind) for route, kind in desks if self._is_due(route, kind, now_ms)]
        return [(route.name, self._compose(route, kind, now_ms)) for route, kind in due]

    def _wants(self, route: Route, alarm: Event) -> bool:
        if route.standby:
            return False
        if alarm["kind"] == "quality" and not route.quality:
            return False
        if alarm["kind"] == "rain" and _rank(alarm) < route.min_return_period_years:
            return False
        if not route.catchments or alarm["flag"] == "feed_lost":
            return True
        return alarm["catchment"] in route.catchments or alarm["gauge"] in self._gauges[route.name]

    def _escalate(self, route: Route, kind: str, now_ms: int) -> None:
        desk = self._desks[route.name][kind]
        for alarm_id in [key for key, at_ms in desk.escalate_at_ms.items() if at_ms <= now_ms]:
            del desk.escalate_at_ms[alarm_id]
            if route.escalate_to:
                next_desk = self._desks[route.escalate_to][kind]
                next_desk.alarms[alarm_id] = desk.alarms[alarm_id]
                next_desk.waiting[alarm_id] = "overdue"

    def _is_due(self, route: Route, kind: str, now_ms: int) -> bool:
        desk = self._desks[route.name][kind]
        # A CAP message expires, so rain that lasts has to be announced again.
        if route.kind == "cap" and desk.active and now_ms - desk.sent_ms >= CAP_RENEWAL_MS:
            return True
        return desk.is_due(now_ms, route.gather_ms)

    def _compose(self, route: Route, kind: str, now_ms: int) -> Message:
        desk = self._desks[route.name][kind]
        changes = desk.take_changes(now_ms, route.gather_ms)
        if route.escalate_to:
            deadline_ms = now_ms + round(route.escalate_after_min * MINUTE_MS)
            for alarm in changes:
                if alarm["state"] == AlarmState.UNACKNOWLEDGED:
                    desk.escalate_at_ms.setdefault(alarm["alarm_id"], deadline_ms)

        identity = orjson.dumps([self._network, route.name, now_ms, changes]).decode()
        message = Message(
            str(uuid.uuid5(uuid.NAMESPACE_OID, identity)),
            self._network,
            kind,
            self._status,
            now_ms,
            _worst_first(changes),
            _worst_first(desk.active),
            desk.follows,
        )
        follows = [*desk.follows, (message.id, now_ms)]
        desk.follows = follows[-_MOST_FOLLOWED:] if desk.active else []
        return message


def _rank(alarm: Event) -> float:
    """How bad an alarm is among those of its kind."""
    return float(alarm["return_period_years"] or alarm["flag"] == "feed_lost")


def _worst_first(alarms: Iterable[Event]) -> list[Event]:
    return sorted(alarms, key=lambda a: (not a["active"], -_rank(a), not a["catchment"], a["time"]))


def _gauges_in(site: Site, catchment_ids: tuple[str, ...]) -> set[str]:
    """Those inside the catchments, or for one with none inside, those that stand for it."""
    found: set[str] = set()
    for catchment in site.catchments:
        if catchment.id in catchment_ids:
            area = shape(catchment.geometry)
            inside = [
                g.id for g in site.network.gauges if shapely.intersects_xy(area, g.lon, g.lat)
            ]
            found.update(inside or catchment.weights)
    return found
