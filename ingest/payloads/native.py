"""gaugewatch's own JSON, on `rain/<network>/<gauge>`. Nearly every message comes this way."""

import re
from datetime import tzinfo
from typing import Any

import orjson

from ingest.counters import Frame
from ingest.network import Gauge
from ingest.payloads.values import (
    MAX_DEPTH_UM,
    MAX_INTERVAL_MS,
    MAX_SEQ,
    MAX_TOTAL_UM,
    RejectedError,
    read_amount,
    read_json,
    read_time,
    read_whole,
    shown,
)
from ingest.readings import UM_PER_MM, Reading
from ingest.times import DAY_MS, SECOND_MS

_MAX_DEPTH_MM = MAX_DEPTH_UM // UM_PER_MM
_MAX_INTERVAL_S = MAX_INTERVAL_MS // SECOND_MS
# An archive may lack a gauge for decades.
_MAX_MISSING_S = 200 * 365 * DAY_MS // SECOND_MS
_LOOKS_LIKE_RAIN = re.compile(
    r"rain|precip|depth|interval|missing|(^|_)(tips?|mm|in|inch(es)?|count|value)\s*$", re.I
)


def encode(reading: Reading) -> bytes:
    """The message that decodes to this reading."""
    message: dict[str, object] = {"time": reading.time_ms / SECOND_MS}
    if reading.depth_um is None:
        message["missing"] = True
    else:
        message["mm"] = reading.depth_um / UM_PER_MM
    message["interval_s"] = reading.interval_ms / SECOND_MS
    if reading.seq:
        message["seq"] = reading.seq
    return orjson.dumps(message)


def decode(payload: bytes, gauge: Gauge, zone: tzinfo, now_ms: int | None) -> Reading | Frame:
    message = read_json(payload)
    if type(message) is not dict:
        raise RejectedError("malformed", f"not a JSON object: {shown(message)}")
    if "time" not in message:
        raise RejectedError("field", 'the message has no "time"')
    time_ms = read_time(message["time"], zone, now_ms)
    seq = read_whole(message["seq"], "seq", MAX_SEQ) if "seq" in message else 0

    missing = "missing" in message and _read_flag(message["missing"])
    if ("tips" in message) + ("mm" in message) + ("count" in message) + missing > 1:
        raise RejectedError("field", 'give only one of "tips", "mm", "count" and "missing"')

    if "mm" in message:
        depth_um = round(read_amount(message["mm"], "mm", _MAX_DEPTH_MM) * UM_PER_MM)
        if "interval_s" not in message:
            raise RejectedError("field", '"mm" needs "interval_s", the seconds in which it fell')
        return Reading(gauge.id, time_ms, depth_um, _interval_ms(message, _MAX_INTERVAL_S), seq)
    if "tips" in message:
        depth_um = _tips_um(message["tips"], "tips", gauge, MAX_DEPTH_UM)
        return Reading(gauge.id, time_ms, depth_um, _interval_ms(message, _MAX_INTERVAL_S), seq)
    if "count" in message:
        return Frame(time_ms, _tips_um(message["count"], "count", gauge, MAX_TOTAL_UM))
    if missing:
        return Reading(gauge.id, time_ms, None, _interval_ms(message, _MAX_MISSING_S), seq)

    if len(message) > 1 + ("seq" in message):
        _refuse_misnamed_rain(message)
    return Reading(gauge.id, time_ms, bucket_um_of(gauge), 0, seq)


def bucket_um_of(gauge: Gauge) -> int:
    if gauge.bucket_um is None:
        raise RejectedError("gauge", f"gauge {gauge.id} counts tips, but has no bucket_mm")
    return gauge.bucket_um


def _tips_um(value: object, name: str, gauge: Gauge, most_um: int) -> int:
    tips = read_whole(value, name, most_um // (gauge.bucket_um or 1))
    return tips * bucket_um_of(gauge) if tips else 0


def _interval_ms(message: dict[str, Any], most_s: int) -> int:
    if "interval_s" not in message:
        return 0
    return round(read_amount(message["interval_s"], "interval_s", most_s) * SECOND_MS)


def _read_flag(value: object) -> bool:
    if type(value) is not bool:
        raise RejectedError("value", f"missing is neither true nor false: {shown(value)}")
    return value


def _refuse_misnamed_rain(message: dict[str, Any]) -> None:
    """A time alone means one tip, and {"time": T, "rain": 0} must not be taken for that."""
    for name in message:
        if _LOOKS_LIKE_RAIN.search(name):
            reason = f'{shown(name)} without "tips", "mm" or "count": other layouts need a [[feed]]'
            raise RejectedError("field", reason)
