"""Time inside gaugewatch: whole milliseconds since 1970, UTC."""

from datetime import UTC, datetime, timedelta

SECOND_MS = 1000
MINUTE_MS = 60 * SECOND_MS
HOUR_MS = 60 * MINUTE_MS
DAY_MS = 24 * HOUR_MS

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)


def to_ms(moment: datetime) -> int:
    """The instant of a datetime that knows its zone."""
    return (moment - _EPOCH) // _MILLISECOND


def to_datetime(time_ms: int) -> datetime:
    return _EPOCH + time_ms * _MILLISECOND


def iso_utc(time_ms: int) -> str:
    """ISO 8601 with a Z, and milliseconds only where there are some."""
    precision = "milliseconds" if time_ms % SECOND_MS else "seconds"
    return to_datetime(time_ms).isoformat(timespec=precision).replace("+00:00", "Z")


def from_iso(text: str) -> int:
    """The inverse of `iso_utc`."""
    return to_ms(datetime.fromisoformat(text))


def floor_to(time_ms: int, step_ms: int) -> int:
    return time_ms - time_ms % step_ms


def ceil_to(time_ms: int, step_ms: int) -> int:
    return time_ms + -time_ms % step_ms
