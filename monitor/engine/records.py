"""Which events belong to a storm's record."""

from collections.abc import Iterable

from ingest.times import from_iso
from monitor.engine.events import Event
from monitor.rain.rainfall import Rainfall


def events_of_storm(storm_id: str, rain: Rainfall, events: Iterable[Event]) -> list[Event]:
    """Its own events, the quality events of its time, and the flags that stood when it began."""
    standing: dict[tuple[str | None, str], Event] = {}
    own = []
    for event in events:
        if event["type"] != "quality":
            if event.get("storm_id") == storm_id:
                own.append(event)
        elif (time_ms := from_iso(event["time"])) < rain.start_ms:
            standing[event["gauge"], event["flag"]] = event
        elif time_ms <= rain.end_ms:
            own.append(event)
    return [event for event in standing.values() if event["state"] == "raised"] + own
