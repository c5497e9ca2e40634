"""A storm's events, gathered into the report's rows: alarms and quality flags."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ingest.times import from_iso
from monitor.engine.events import Event

_CALLS = ("raise", "escalate")
_ANSWERS = {
    "acknowledge": "Acknowledged",
    "shelve": "Shelved",
    "unshelve": "Unshelved",
    "remove": "Taken out of service",
    "restore": "Put back in service",
}
# These flags only say why a gauge has a gap. The others doubt what it did record.
_GAP_FLAGS = ("silent", "feed_lost", "maintenance")


@dataclass(frozen=True, slots=True)
class Answer:
    """Something that a person did about an alarm."""

    time_ms: int
    action: str
    by: str | None
    note: str | None


@dataclass(frozen=True, slots=True)
class Alarm:
    about_rain: bool
    raised_ms: int
    # The last time that it called for attention, and what it said then.
    called_ms: int
    text: str
    # Whether someone acknowledged that last call.
    acknowledged: bool
    answers: tuple[Answer, ...]
    forewarned_ms: int | None


@dataclass(frozen=True, slots=True)
class Flag:
    gauge: str | None
    flag: str
    reason: str
    from_ms: int
    to_ms: int | None = None

    @property
    def doubts_the_depth(self) -> bool:
        return self.flag not in _GAP_FLAGS


def of_type(events: Iterable[Event], kind: str) -> list[Event]:
    return sorted((event for event in events if event["type"] == kind), key=time_of)


def time_of(event: Event) -> int:
    return from_iso(event["time"])


def alarms(events: list[Event]) -> list[Alarm]:
    """The alarms that were raised, rain first, each in the order of its raising."""
    histories: dict[tuple[str, str], list[Event]] = defaultdict(list)
    for event in of_type(events, "alarm"):
        histories[event["alarm_id"], event["raised_at"]].append(event)
    warnings = of_type(events, "warning")
    found = [_alarm(history, warnings) for history in histories.values()]
    return sorted(found, key=lambda alarm: (not alarm.about_rain, alarm.raised_ms))


def flags(events: list[Event]) -> list[Flag]:
    ended = []
    standing: dict[tuple[str | None, str], Flag] = {}
    for event in of_type(events, "quality"):
        key = event.get("gauge"), event["flag"]
        if event["state"] == "raised":
            standing.setdefault(key, Flag(*key, event.get("reason") or "", time_of(event)))
        elif key in standing:
            ended.append(replace(standing.pop(key), to_ms=time_of(event)))
    return sorted([*ended, *standing.values()], key=lambda flag: flag.from_ms)


def unconfirmed_gauges(events: list[Event]) -> set[str]:
    """The gauges whose neighbours bore out none of their alerts."""
    alerts = [alert for alert in of_type(events, "alert") if alert.get("gauge")]
    doubted = {alert["gauge"] for alert in alerts if alert.get("confirmed") is False}
    return doubted - {alert["gauge"] for alert in alerts if alert.get("confirmed")}


def highest_gauge_alert_years(events: list[Event]) -> float:
    alerts = [alert for alert in of_type(events, "alert") if alert.get("gauge")]
    return round(float(max((a.get("return_period_years", 0) for a in alerts), default=0)), 9)


def _alarm(history: list[Event], warnings: list[Event]) -> Alarm:
    calls = [index for index, event in enumerate(history) if event["action"] in _CALLS]
    since_call = history[calls[-1] if calls else 0 :]
    call = since_call[0]
    about_rain = call["kind"] == "rain"
    raised_ms = from_iso(call["raised_at"])
    warned_ms = [time_of(each) for each in warnings if about_rain and _place(each) == _place(call)]
    return Alarm(
        about_rain=about_rain,
        raised_ms=raised_ms,
        called_ms=time_of(call) if calls else raised_ms,
        text=call["text"],
        acknowledged=any(event["action"] == "acknowledge" for event in since_call),
        answers=tuple(
            Answer(time_of(event), _ANSWERS[event["action"]], event.get("by"), event.get("note"))
            for event in history
            if event["action"] in _ANSWERS
        ),
        forewarned_ms=next((ms for ms in warned_ms if ms < raised_ms), None),
    )


def _place(event: Event) -> tuple[str | None, str | None]:
    return event.get("gauge"), event.get("catchment")
