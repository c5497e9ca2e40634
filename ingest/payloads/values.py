"""The parts of any message: its JSON, its numbers and its time."""

import json
import reprlib
from datetime import UTC, datetime, tzinfo
from typing import Any, Literal

import orjson

from ingest.readings import MAX_AHEAD_MS, MAX_LATE_MS, UM_PER_MM
from ingest.times import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, iso_utc, to_ms

MAX_MESSAGE_BYTES = 64 * 1024
MAX_NESTING = 32
# These only keep the arithmetic safe. Whether the sky could have done it is judged later.
MAX_DEPTH_UM = 1_000_000 * UM_PER_MM
MAX_TOTAL_UM = 10**15
MAX_INTERVAL_MS = 366 * DAY_MS
MAX_SEQ = 2**53

_EARLIEST_MS = to_ms(datetime(1800, 1, 1, tzinfo=UTC))
_LATEST_MS = to_ms(datetime(2200, 1, 1, tzinfo=UTC))
# As seconds this is the year 5138, and as milliseconds 1973.
_MILLISECONDS_FROM = 10**11
_DATE_LENGTH = len("2000-01-01")

Kind = Literal["size", "malformed", "topic", "gauge", "field", "value", "time"]


class RejectedError(ValueError):
    """A message that gives no reading. `kind` is for counting, and the text for a person."""

    def __init__(self, kind: Kind, reason: str) -> None:
        self.kind = kind
        super().__init__(reason)


def shown(value: object) -> str:
    """A stranger's value, short and on one line."""
    return repr(value[:60]) if isinstance(value, str) else reprlib.repr(value)


def read_json(payload: bytes) -> Any:
    try:
        document = orjson.loads(payload)
    except orjson.JSONDecodeError:
        document = _read_loose_json(payload)
    if len(payload) > 2 * MAX_NESTING and payload.count(b"{") + payload.count(b"[") > MAX_NESTING:
        _check_nesting(document)
    return document


def read_text(payload: bytes) -> str:
    """Without a byte-order mark, or the NUL with which firmware in C ends its strings."""
    return payload.decode(json.detect_encoding(payload), errors="replace").rstrip("\0")


def _read_loose_json(payload: bytes) -> Any:
    """A NaN temperature or a Latin-1 degree sign is no reason to lose the rain beside it."""
    try:
        return json.loads(read_text(payload))
    except RecursionError:
        raise _too_deep() from None
    except ValueError as error:
        raise RejectedError("malformed", f"not JSON: {error}") from None


def _check_nesting(document: object) -> None:
    level = [document]
    for _ in range(MAX_NESTING):
        objects = [node.values() for node in level if isinstance(node, dict)]
        arrays = [node for node in level if isinstance(node, list)]
        level = [child for children in (*objects, *arrays) for child in children]
    if any(isinstance(node, dict | list) for node in level):
        raise _too_deep()


def _too_deep() -> RejectedError:
    return RejectedError("size", f"the JSON is nested more than {MAX_NESTING} deep")


def read_amount(value: Any, name: str, most: float) -> float:
    """A number from 0 to `most`, which may have been sent as a string."""
    number = _float_or_none(value) if type(value) is str else value
    if (type(number) is not int and type(number) is not float) or number != number:
        raise RejectedError("value", f"{name} is not a number: {shown(value)}")
    if not 0 <= number <= most:
        fault = "negative" if number < 0 else "too large"
        raise RejectedError("value", f"{name} is {fault}: {shown(value)}")
    return number


def read_whole(value: Any, name: str, most: float) -> int:
    number = read_amount(value, name, most)
    if number % 1:
        raise RejectedError("value", f"{name} is not a whole number: {shown(value)}")
    return int(number)


def _float_or_none(text: str) -> float | None:
    try:
        return None if "_" in text else float(text)
    except ValueError:
        return None


def read_time(value: Any, zone: tzinfo, now_ms: int | None) -> int:
    """ISO 8601, or Unix seconds or milliseconds. Given a clock, it has to be near it."""
    if type(value) is str:
        number = None if ":" in value else _float_or_none(value)
        time_ms = _from_iso(value, zone, now_ms) if number is None else _from_unix(number)
    elif type(value) is int or type(value) is float:
        time_ms = _from_unix(value)
    else:
        raise RejectedError("time", f"not a time: {shown(value)}")

    if not _EARLIEST_MS <= time_ms <= _LATEST_MS:
        raise RejectedError("time", f"an impossible time: {shown(value)}")
    if now_ms is not None and not -MAX_LATE_MS <= time_ms - now_ms <= MAX_AHEAD_MS:
        raise RejectedError("time", _why_untimely(time_ms, now_ms))
    return time_ms


def _from_unix(number: float) -> int:
    if abs(number) < _MILLISECONDS_FROM:
        return round(number * SECOND_MS)
    if abs(number) <= _LATEST_MS:
        return round(number)
    raise RejectedError("time", f"an impossible time: {shown(number)}")


def _from_iso(text: str, zone: tzinfo, now_ms: int | None) -> int:
    stamp = text.strip().upper()
    try:
        moment = datetime.fromisoformat(stamp)
    except ValueError:
        raise RejectedError("time", f"neither ISO 8601 nor Unix time: {shown(text)}") from None
    if moment.tzinfo is not None:
        return to_ms(moment)
    if len(stamp) <= _DATE_LENGTH:
        raise RejectedError("time", f"a date with no time of day: {shown(text)}")

    first_ms, second_ms = (to_ms(moment.replace(tzinfo=zone, fold=fold)) for fold in (0, 1))
    if first_ms == second_ms:
        return first_ms
    if now_ms is None:
        raise RejectedError("time", f"the clocks change at {shown(text)}: it needs its UTC offset")
    return first_ms if abs(first_ms - now_ms) <= abs(second_ms - now_ms) else second_ms


def _why_untimely(time_ms: int, now_ms: int) -> str:
    stamped = f"stamped {iso_utc(time_ms)}"
    if time_ms > now_ms:
        ahead_min = (time_ms - now_ms) / MINUTE_MS
        return f"{stamped}, {ahead_min:.0f} min in the future: check the gauge's clock and zone"
    if now_ms - time_ms > MAX_INTERVAL_MS:
        return f"{stamped}: the gauge's clock is not set"
    return f"{stamped}, more than {MAX_LATE_MS // HOUR_MS} h ago"
