import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest.decoder import RejectedError
from ingest.payloads.native import encode
from ingest.readings import Reading
from ingest.times import HOUR_MS, from_iso
from tests.support.feeds import NOW, NOW_MS, NOW_S, decoder, send


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, (200, 0, 0)),
        ({"tips": 3}, (600, 0, 0)),
        ({"tips": 0}, (0, 0, 0)),
        ({"seq": 2}, (200, 0, 2)),
        ({"battery_v": 3.1, "rssi_min": -90}, (200, 0, 0)),
        ({"tips": 4, "interval_s": 60}, (800, 60_000, 0)),
        ({"mm": 1.2, "interval_s": 300}, (1200, 300_000, 0)),
        ({"mm": 0.29, "interval_s": 0}, (290, 0, 0)),
        ({"mm": 500, "interval_s": 300}, (500_000, 300_000, 0)),
        ({"mm": "1.2", "interval_s": "300", "seq": "7"}, (1200, 300_000, 7)),
        ({"tips": "3.0"}, (600, 0, 0)),
        ({"missing": True, "interval_s": 300}, (None, 300_000, 0)),
        ({"missing": False, "tips": 2}, (400, 0, 0)),
    ],
)
def test_each_payload_gives_its_depth_interval_and_seq(fields, expected):
    assert send(decoder(), {"time": NOW, **fields}) == [Reading("g1", NOW_MS, *expected)]


@pytest.mark.parametrize(
    "time",
    [
        NOW_S,
        float(NOW_S),
        str(NOW_S),
        NOW_MS,
        "2024-06-01T14:00:00+02:00",
        "2024-06-01 14:00:00",
        "2024-06-01t12:00:00.000000001z",
        "20240601T120000Z",
    ],
)
def test_spellings_of_one_instant_agree(time):
    assert send(decoder(), {"time": time})[0].time_ms == NOW_MS


@pytest.mark.parametrize("instant", ["2024-10-27T00:30:00Z", "2024-10-27T01:30:00Z"])
def test_the_repeated_autumn_hour_is_settled_by_the_clock(instant):
    [reading] = send(decoder(), {"time": "2024-10-27T02:30:00"}, now_ms=from_iso(instant) + 900)
    assert reading.time_ms == from_iso(instant)


def test_the_repeated_autumn_hour_is_not_guessed_without_a_clock():
    with pytest.raises(RejectedError, match="UTC offset"):
        send(decoder(), {"time": "2024-10-27T02:30:00"}, now_ms=None)


def test_a_reading_an_hour_late_keeps_its_own_time():
    assert send(decoder(), {"time": NOW_S - 3600})[0].time_ms == NOW_MS - HOUR_MS


@pytest.mark.parametrize(
    ("message", "kind", "reason"),
    [
        ({"time": NOW_S + 9 * 3600}, "time", "540 min in the future"),
        ({"time": 12}, "time", "1970.*not set"),
        ({"time": NOW_S - 25 * 3600}, "time", "more than 24 h ago"),
        ({"time": 1e300}, "time", "impossible"),
        ({"time": "0001-01-01T00:00:00"}, "time", "impossible"),
        ({"time": "2024-06-01"}, "time", "no time of day"),
        ({"time": "01/06/2024 14:00"}, "time", "neither ISO"),
        ({"time": True}, "time", "not a time"),
        ({"tips": 1}, "field", 'no "time"'),
        ({"time": NOW, "mm": 1.2}, "field", "interval_s"),
        ({"time": NOW, "interval_s": 300}, "field", "without"),
        ({"time": NOW, "rain_mm": 0}, "field", "rain_mm"),
        ({"time": NOW, "Tips": 0}, "field", "Tips"),
        ({"time": NOW, "tips": 1, "count": 5}, "field", "only one"),
        ({"time": NOW, "mm": float("nan"), "interval_s": 60}, "value", "not a number"),
        ({"time": NOW, "mm": "NaN", "interval_s": 60}, "value", "not a number"),
        ({"time": NOW, "mm": "inf", "interval_s": 60}, "value", "too large"),
        ({"time": NOW, "mm": -0.2, "interval_s": 60}, "value", "negative"),
        ({"time": NOW, "mm": 1, "interval_s": -60}, "value", "negative"),
        ({"time": NOW, "tips": None}, "value", "not a number"),
        ({"time": NOW, "tips": True}, "value", "not a number"),
        ({"time": NOW, "tips": 1.5}, "value", "whole"),
        ({"time": NOW, "seq": 2**63}, "value", "too large"),
        ({"time": NOW, "missing": "no"}, "value", "true nor false"),
        ([NOW], "malformed", "not a JSON object"),
        (b"", "malformed", "not JSON"),
        (b'{"time": 17', "malformed", "not JSON"),
        (b" " * 65_537, "size", "limit is 65536"),
        (b"[" * 33 + b"]" * 33, "size", "nested"),
        (b"[" * 30_000 + b"]" * 30_000, "size", "nested"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_message_is_set_aside_with_its_reason_and_the_next_flows(message, kind, reason):
    reader = decoder()
    with pytest.raises(RejectedError, match=reason) as refusal:
        send(reader, message)
    assert refusal.value.kind == kind
    assert send(reader, {"time": NOW}) == [Reading("g1", NOW_MS, 200)]


def test_nesting_up_to_the_limit_is_read():
    payload = b'{"time": %d, "a": [], "b": %s}' % (NOW_S, b"[" * 31 + b"]" * 31)
    assert send(decoder(), payload) == [Reading("g1", NOW_MS, 200)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_a_fault_elsewhere_in_the_message_loses_no_rain(encoding):
    text = f'{{"time": {NOW_S}, "tips": 2, "temp": NaN, "label": "°C"}}\0'
    assert send(decoder(), text.encode(encoding)) == [Reading("g1", NOW_MS, 400)]


@pytest.mark.parametrize(("topic", "kind"), [("rain/city/g9", "gauge"), ("rain/town/g1", "topic")])
def test_a_stranger_is_set_aside(topic, kind):
    with pytest.raises(RejectedError) as refusal:
        send(decoder(), {"time": NOW}, topic)
    assert refusal.value.kind == kind


def test_a_gauge_with_no_bucket_can_send_a_heartbeat_but_no_tip():
    topic = "rain/city/roof%203%2Fb"
    assert send(decoder(), {"time": NOW, "tips": 0}, topic) == [Reading("roof 3/b", NOW_MS, 0)]
    with pytest.raises(RejectedError, match="bucket_mm"):
        send(decoder(), {"time": NOW}, topic)


@given(
    st.builds(
        Reading,
        st.just("g1"),
        st.integers(from_iso("1850-01-01T00:00Z"), from_iso("2150-01-01T00:00Z")),
        st.none() | st.integers(0, 10**9),
        st.integers(0, 366 * 24 * HOUR_MS),
        st.integers(0, 2**53),
    )
)
def test_any_reading_survives_encoding(reading):
    assert send(decoder(), encode(reading), now_ms=None) == [reading]
