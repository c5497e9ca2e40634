"""The monitor's own event files: what it really raised, and who answered."""

import gzip
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import orjson

from ingest.archives.version import refuse_newer
from ingest.errors import InputError
from ingest.times import from_iso
from monitor.engine.events import Event
from monitor.engine.jobs import StormRecord
from monitor.engine.records import events_of_storm
from monitor.report.log import time_of

_SUFFIXES = (".events.jsonl", ".events.jsonl.gz")

# The events that a report takes from the files, and the text that each must hold.
_TEXT_FIELDS = {
    "storm": ("storm_id", "state"),
    "alert": ("storm_id", "state"),
    "warning": (),
    "quality": ("flag", "state"),
    "alarm": ("alarm_id", "kind", "action", "text", "raised_at"),
}
# The rest, which sums up the rain, is recomputed along with it.
_WITNESSED = ("alert", "warning", "quality", "alarm")


def is_event_file(path: Path) -> bool:
    return path.name.endswith(_SUFFIXES)


class History:
    def __init__(self, network: str, paths: Iterable[Path]) -> None:
        distinct = {orjson.dumps(e): e for path in paths for e in _read_events(path, network)}
        self._events = sorted(distinct.values(), key=time_of)
        self._storms_ms: dict[str, tuple[int, int]] = {}
        for event in self._events:
            if storm_id := _storm_in_progress(event):
                start_ms, _ = self._storms_ms.get(storm_id, (time_of(event), 0))
                self._storms_ms[storm_id] = start_ms, _last_rain_ms(event)

    def as_watched(self, record: StormRecord) -> StormRecord | None:
        """A recomputed storm with the monitor's own alarms and flags; None if it saw no such storm.

        Storms are matched by time, since late readings can give the same rain another id.
        """
        rain = record.rain
        storm_ids = {
            storm_id
            for storm_id, (start_ms, end_ms) in self._storms_ms.items()
            if storm_id == record.storm_id or (start_ms <= rain.end_ms and end_ms >= rain.start_ms)
        }
        if not storm_ids:
            return None
        witnessed = [
            event | {"storm_id": record.storm_id} if event.get("storm_id") in storm_ids else event
            for event in self._events
            if event["type"] in _WITNESSED
        ]
        recomputed = [event for event in record.events if event["type"] not in _WITNESSED]
        return replace(
            record, events=recomputed + events_of_storm(record.storm_id, rain, witnessed)
        )


def _storm_in_progress(event: Event) -> str | None:
    """Alerts count as well as storms, whose start may be in a file that was not given."""
    counts = event["type"] == "storm" or (event["type"] == "alert" and event["state"] != "cleared")
    return event["storm_id"] if counts else None


def _last_rain_ms(event: Event) -> int:
    return from_iso(event.get("ended_at") or event["time"])


def _read_events(path: Path, network: str) -> Iterator[Event]:
    refuse_newer(path)
    line = 0
    try:
        with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
            for line, text in enumerate(file, 1):  # noqa: B007 (the errors below name the line)
                if text.strip() and (event := _checked(orjson.loads(text), network)):
                    yield event
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"the gzip data is damaged: {error}", path, line + 1) from None
    except (ValueError, TypeError) as error:
        raise InputError(f"not an event of this monitor: {error}", path, line) from None


def _checked(event: object, network: str) -> Event | None:
    if not isinstance(event, dict) or "type" not in event:
        raise ValueError("it has no type")
    if event.get("network", network) != network:
        raise ValueError(f"its network is {event['network']!r}, and the site's {network!r}")
    if event["type"] not in _TEXT_FIELDS:
        return None
    for field in ("time", *_TEXT_FIELDS[event["type"]]):
        if not isinstance(event.get(field), str):
            raise ValueError(f"it has no {field}")
    for field in ("time", "raised_at", "ended_at"):
        if event.get(field):
            from_iso(event[field])
    return {"gauge": None, **event}
