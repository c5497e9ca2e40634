"""Whatever arrives gives readings that are safe to store, or a reason."""

import json
import random
from collections import Counter

import pytest

from ingest.decoder import RejectedError
from ingest.readings import Fault
from tests.support.feeds import NOW_MS, NOW_S, decoder

ROUNDS = 3000
ODD_VALUES = [
    *(None, True, "", " ", "x", "NaN", "-inf", "1e999", "1_0", "١٢", "\ud800", "9" * 5000, [], {}),
    *(-1, 0, 0.5, 127, 4000, 2**31, 2**63, 10**400, 1e308, 5e-324, float("nan"), [[1]], {"a": 1}),
    *("0001-01-01T00:00:00", "9999-12-31T23:59:59-23:59", "2024-03-31T02:30", "24:00", "@0.1s"),
]
TOTAL = {"value": "n", "unit": "tips", "kind": "total"}


def lora(time, n):
    return {
        "end_device_ids": {"device_id": "g1"},
        "received_at": time,
        "uplink_message": {"decoded_payload": {"n": n}},
        "deviceInfo": {"devEui": "g1"},
        "time": time,
        "object": {"n": n},
    }


CASES = {
    "tips": ({"format": "native"}, lambda time, n: {"time": time, "tips": n, "seq": n}),
    "mm": ({"format": "native"}, lambda time, n: {"time": time, "mm": n, "interval_s": 60}),
    "count": ({"format": "native", "wrap": 128}, lambda time, n: {"time": time, "count": n}),
    "number": ({"format": "number", "unit": "in", "kind": "total"}, lambda time, n: n),
    "json": (TOTAL | {"value": "a[0].n"}, lambda time, n: {"time": time, "a": [{"n": n}]}),
    "things_stack": ({"format": "things_stack", **TOTAL}, lora),
    "chirpstack": ({"format": "chirpstack", **TOTAL}, lora),
    "rtl_433": (
        {"format": "rtl_433", "devices": {"m/1": "g1"}},
        lambda time, n: {"time": time, "model": "m", "id": 1, "rain_mm": n},
    ),
    "tasmota": ({"format": "tasmota"}, lambda time, n: {"Time": time, "COUNTER": {"C1": n}}),
    "weewx": ({"format": "weewx"}, lambda time, n: {"dateTime": time, "dayRain_mm": n}),
}


def with_odd_values(node, dice):
    if dice.random() < 0.08:
        return dice.choice(ODD_VALUES)
    if isinstance(node, dict):
        return {k: with_odd_values(v, dice) for k, v in node.items() if dice.random() > 0.03}
    return [with_odd_values(v, dice) for v in node] if isinstance(node, list) else node


def with_odd_bytes(payload, dice):
    start = dice.randrange(len(payload))
    return (
        payload[:start] + dice.randbytes(dice.randrange(4)) + payload[start + dice.randrange(4) :]
    )


@pytest.mark.parametrize("name", CASES)
def test_a_damaged_message_gives_readings_or_a_reason(name):
    feed, message = CASES[name]
    topic = "t/+" if name in ("things_stack", "chirpstack", "rtl_433") else "t/{device}"
    reader, dice, outcomes = decoder(feed | {"topic": topic}), random.Random(name), Counter()
    for i in range(ROUNDS):
        intact = message(NOW_S + 60 * (i + dice.randint(-2, 2)), dice.randrange(140))
        payload = json.dumps(with_odd_values(intact, dice)).encode()
        if dice.random() < 0.3:
            payload = with_odd_bytes(payload, dice)
        try:
            items = reader.decode("t/g1", payload, dice.choice([NOW_MS + 60_000 * i] * 9 + [None]))
        except RejectedError as error:
            assert 0 < len(str(error).encode()) < 600
            outcomes["refused"] += 1
            continue
        outcomes["read"] += 1
        for reading in (item for item in items if not isinstance(item, Fault)):
            numbers = (abs(reading.time_ms), reading.depth_um or 0, *reading[3:])
            assert all(type(number) is int and 0 <= number < 2**63 for number in numbers)
    assert min(outcomes["read"], outcomes["refused"]) > ROUNDS / 10
    assert all(len(baseline) < 300 for baseline in reader.take_changed_baselines().values())
