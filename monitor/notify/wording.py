"""A message in words, for someone who has just been woken, and in JSON for a machine."""

from datetime import tzinfo

import orjson

from ingest.times import from_iso, iso_utc, to_datetime
from monitor.engine.alarms import AlarmState
from monitor.engine.events import Event
from monitor.notify.message import Message

_LABELS = {"actual": "", "exercise": "EXERCISE ", "test": "TEST "}
_PREAMBLES = {
    "exercise": "This is an exercise: the rain is replayed or simulated.",
    "test": "This is a test of the route. There is no alarm.",
}
_HEADINGS = {
    "overdue": "Nobody has acknowledged",
    "escalated": "Now worse",
    "raised": "New",
    "cleared": "Over",
}
_MOST_LINES_UNDER_A_HEADING = 10


def title(message: Message) -> str:
    return f"{_LABELS[message.status]}[{message.network}] {_headline(message)}"


def _headline(message: Message) -> str:
    if message.status == "test":
        return "gaugewatch can reach you"
    news = [alarm for alarm in message.changes if alarm["change"] != "cleared"]
    if news:
        label = "Unacknowledged: " if news[0]["change"] == "overdue" else ""
        others = f" (and {len(news) - 1} more)" if len(news) > 1 else ""
        return f"{label}{one_line(news[0]['text'])}{others}"
    noun = "rain alarm" if message.kind == "rain" else "gauge alarm"
    if count := len(message.active):
        return f"{count} {noun}{'s' if count > 1 else ''} still active"
    return f"No {noun} is active now"


def body(message: Message, zone: tzinfo) -> str:
    paragraphs = [_PREAMBLES[message.status]] if message.status in _PREAMBLES else []
    for change, heading in _HEADINGS.items():
        alarms = [alarm for alarm in message.changes if alarm["change"] == change]
        paragraphs += _section(heading, alarms, zone)
    changed = {alarm["alarm_id"] for alarm in message.changes}
    unchanged = [alarm for alarm in message.active if alarm["alarm_id"] not in changed]
    paragraphs += _section("Still active", unchanged, zone)
    # After an outage a message may be read long after it was written.
    written = to_datetime(message.time_ms).astimezone(zone)
    return "\n\n".join([*paragraphs, f"As of {written:%Y-%m-%d %H:%M %Z}."])


def _section(heading: str, alarms: list[Event], zone: tzinfo) -> list[str]:
    lines = [_line(alarm, zone) for alarm in alarms[:_MOST_LINES_UNDER_A_HEADING]]
    if len(alarms) > len(lines):
        lines.append(f"- and {len(alarms) - len(lines)} more")
    return ["\n".join([f"{heading}:", *lines])] if lines else []


def _line(alarm: Event, zone: tzinfo) -> str:
    raised = to_datetime(from_iso(alarm["raised_at"])).astimezone(zone)
    seen = ", acknowledged" if alarm["state"] == AlarmState.ACKNOWLEDGED else ""
    return f"- {one_line(alarm['text'])}; raised {raised:%H:%M}{seen}"


def one_line(text: str) -> str:
    """Names come from users' files, and neither a mail header nor XML can hold a control code."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def as_json(message: Message, zone: tzinfo) -> bytes:
    return orjson.dumps(
        {
            "id": message.id,
            "network": message.network,
            "kind": message.kind,
            "status": message.status,
            "time": iso_utc(message.time_ms),
            "title": title(message),
            "text": body(message, zone),
            "return_period_years": message.return_period_years,
            "changes": message.changes,
            "active": message.active,
        }
    )
