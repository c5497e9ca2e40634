import json

import pytest
from pydantic import ValidationError

from ingest.decoder import RejectedError
from ingest.payloads.feed import Feed
from ingest.readings import Reading
from ingest.times import MINUTE_MS, from_iso
from tests.support.feeds import NETWORK, NOW, NOW_MS, NOW_S, decoder, send, total_mm
from tests.support.needs import shared

EACH_MINUTE = {"kind": "increment", "interval_s": 60}
PLAIN = {"topic": "t", "gauge": "g1", "value": "rain", "unit": "mm", **EACH_MINUTE}
NUMBER = {"format": "number", "topic": "yard/{device}/rain", "unit": "tips"}
LORA = {"value": "rain.tips", "unit": "tips", "kind": "total"}


def things_stack(time, tips):
    uplink = {"f_port": 2, "decoded_payload": {"rain": {"tips": tips}}}
    return {"end_device_ids": {"device_id": "g2"}, "received_at": time, "uplink_message": uplink}


def chirpstack(time, tips):
    return {"time": time, "deviceInfo": {"devEui": "a8ff"}, "object": {"rain": {"tips": tips}}}


def rtl_433(time, tips):
    return {"time": time, "model": "Acurite-Rain899", "id": 7, "rain_in": tips * 0.2 / 25.4}


def tasmota(time, tips):
    return {"Time": time, "COUNTER": {"C1": tips}}


def weewx(time, tips):
    return {"dateTime": time, "dayRain_cm": str(tips * 0.02)}


@pytest.mark.parametrize(
    ("feed", "topic", "message", "times"),
    [
        (
            {"format": "things_stack", **LORA},
            "v3/app@ttn/devices/g2/up",
            things_stack,
            ["2024-06-01T11:55:00.000412345Z", "2024-06-01T12:00:00.000412345Z"],
        ),
        (
            {"format": "chirpstack", "devices": {"A8FF": "g2"}, **LORA},
            "application/17/device/a8ff/event/up",
            chirpstack,
            ["2024-06-01T11:55:00+00:00", "2024-06-01T12:00:00+00:00"],
        ),
        (
            {"format": "rtl_433", "devices": {"Acurite-Rain899/7": "g2"}, "timezone": "UTC"},
            "rtl_433/shed/events",
            rtl_433,
            ["2024-06-01 11:55:00", "2024-06-01 12:00:00"],
        ),
        (
            {"format": "tasmota"},
            "tele/g2/SENSOR",
            tasmota,
            ["2024-06-01T13:55:00", "2024-06-01T14:00:00"],
        ),
        (
            {"format": "weewx", "gauge": "g2"},
            "weather/loop",
            weewx,
            [f"{NOW_S - 300}.0", f"{NOW_S}.0"],
        ),
    ],
)
def test_each_preset_reads_six_tips_in_five_minutes(feed, topic, message, times):
    reader = decoder(feed)
    send(reader, message(times[0], 50), topic)
    assert send(reader, message(times[1], 56), topic) == [Reading("g2", NOW_MS, 1200, 300_000)]


@pytest.mark.parametrize(
    ("name", "feed", "topic", "time", "earlier", "expected_mm"),
    [
        (
            "rtl433_bresser",
            {"format": "rtl_433", "devices": {"Bresser-5in1/206": "g1"}},
            "rtl_433/pi/events",
            "2019-09-02T20:26:03Z",
            {"time": "2019-09-02 22:25:03", "rain_mm": 93.6},
            0.8,
        ),
        (
            "rtl433_wh40",
            {"format": "rtl_433", "devices": {"EcoWitt-WH40/52591": "g1"}, "time": False},
            "rtl_433/pi/events",
            NOW,
            {"rain_mm": 4},
            0.1,
        ),
        (
            "tasmota_sensor",
            {"format": "tasmota"},
            "tele/g1/SENSOR",
            "2018-07-20T06:09:52Z",
            {"Time": "2018-07-20T08:08:52", "COUNTER": {"C1": 58}},
            0.6,
        ),
        (
            "weewx_partial_loop",
            {"format": "weewx", "gauge": "g1"},
            "weather/loop",
            "2021-02-25T10:10:49Z",
            {"dateTime": "1614247789.0"},
            0,
        ),
    ],
)
def test_real_messages_are_read(name, feed, topic, time, earlier, expected_mm):
    payload = shared(f"field-data/payloads/{name}.json").read_bytes()
    reader, now_ms = decoder(feed), from_iso(time)
    send(reader, json.loads(payload) | earlier, topic, now_ms - MINUTE_MS)
    expected = Reading("g1", now_ms, expected_mm * 1000, MINUTE_MS)
    assert send(reader, payload, topic, now_ms) == [expected]


def test_a_real_chirpstack_uplink_is_read_only_once_a_codec_has_decoded_it():
    uplink = json.loads(shared("field-data/payloads/chirpstack_v4_up_docs.json").read_bytes())
    reader = decoder({"format": "chirpstack", "devices": {"0101010101010101": "g1"}, **LORA})
    topic = "application/17/device/0101010101010101/event/up"
    with pytest.raises(RejectedError, match=r"no object\.rain\.tips"):
        send(reader, uplink, topic, None)
    [reading] = send(reader, uplink | {"object": {"rain": {"tips": 5}}}, topic, None)
    assert reading == Reading("g1", from_iso("2022-07-18T09:34:15.775Z"), 0)


@pytest.mark.parametrize(
    ("settings", "value", "expected_um"),
    [({"unit": "in"}, "0.01", 254), ({"unit": "tips"}, 3, 600), ({"scale": 0.1}, 12, 1200)],
)
def test_units_are_converted_once(settings, value, expected_um):
    [reading] = send(decoder(PLAIN | settings), {"time": NOW, "rain": value}, "t")
    assert reading == Reading("g1", NOW_MS, expected_um, MINUTE_MS)


def test_paths_reach_into_lists_and_dotted_keys():
    feed = PLAIN | {"gauge": None, "device": "ids.0", "time": "at.t", "value": 'ch[1]."rain.mm"'}
    message = {"ids": ["g2"], "at": {"t": NOW_MS}, "ch": [{}, {"rain.mm": 0.4}]}
    assert send(decoder(feed), message, "t") == [Reading("g2", NOW_MS, 400, MINUTE_MS)]


def test_the_topic_alone_can_carry_a_reading():
    feed = {"topic": "s/{device}/{time}/{value}/#", "unit": "mm", **EACH_MINUTE}
    assert send(decoder(feed), b"", f"s/g2/{NOW_S}/0.4") == [Reading("g2", NOW_MS, 400, MINUTE_MS)]


def test_bare_numbers_that_arrive_together_are_not_repeats():
    reader = decoder(NUMBER | {"kind": "increment", "interval_s": 0})
    readings = [send(reader, b"1\r\n", "yard/g1/rain")[0] for _ in range(2)]
    assert readings == [Reading("g1", NOW_MS, 200, seq=0), Reading("g1", NOW_MS, 200, seq=1)]


def test_a_bare_number_that_is_not_one_is_set_aside():
    with pytest.raises(RejectedError, match="not a number: 'unavailable'"):
        send(decoder(NUMBER | {"kind": "total"}), b"unavailable", "yard/g1/rain")


def test_one_message_can_serve_two_gauges():
    feeds = [
        {"format": "tasmota", "topic": "t", "gauge": f"g{n}", "value": f"COUNTER.C{n}"}
        | {"unit": "tips"}
        for n in (1, 2)
    ]
    reader = decoder(*feeds)
    send(reader, {"Time": NOW_S - 60, "COUNTER": {"C1": 5, "C2": 70}}, "t")
    readings = send(reader, {"Time": NOW_S, "COUNTER": {"C1": 6, "C2": 73}}, "t")
    assert {reading.gauge: reading.depth_um for reading in readings} == {"g1": 200, "g2": 600}


def test_of_two_feeds_for_one_gauge_only_the_first_reads():
    reader = decoder(PLAIN, PLAIN | {"unit": "in"})
    assert total_mm(send(reader, {"time": NOW, "rain": 1}, "t")) == 1


@pytest.mark.parametrize("device_id", [7, 7.0, " 7"])
def test_a_numeric_device_id_is_the_same_however_it_is_written(device_id):
    reader = decoder({"format": "rtl_433", "devices": {"Acurite-Rain899/7": "g1"}})
    assert send(reader, rtl_433(NOW, 5) | {"id": device_id}, "rtl_433/pi/events")[0].gauge == "g1"


def test_a_neighbours_sensor_is_not_ours():
    reader = decoder({"format": "rtl_433", "devices": {"Acurite-Rain899/8": "g1"}})
    with pytest.raises(RejectedError, match="'Acurite-Rain899/7' is not among"):
        send(reader, rtl_433(NOW, 5), "rtl_433/pi/events")


def test_a_feed_takes_over_a_native_topic_only_for_its_own_gauges():
    feed = PLAIN | {"topic": "rain/city/{device}", "gauge": None, "devices": {"g1": "g1"}}
    reader = decoder(feed)
    assert total_mm(send(reader, {"time": NOW}, "rain/city/g2")) == 0.2
    with pytest.raises(RejectedError, match="no rain"):
        send(reader, {"time": NOW}, "rain/city/g1")


def test_no_topic_is_subscribed_to_twice():
    topics = ["rain/city/g1", "a/+/c", "a/b/c", "a/+/c", "x/+", "x/#"]
    reader = decoder(*(PLAIN | {"topic": topic} for topic in topics))
    assert reader.topics == ("rain/city/+", "a/+/c", "x/#")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "ttn"}, "must be one of"),
        ({"topic": None}, "needs a topic"),
        ({"topic": "a/#/b"}, "last level"),
        ({"topic": "a/{gauge}"}, "must be plain or"),
        ({"gauge": None}, "which gauge"),
        ({"device": "id"}, "either gauge"),
        ({"format": "rtl_433"}, "many devices"),
        ({"value": None}, "value is needed"),
        ({"unit": None}, "unit is needed"),
        ({"kind": None}, "kind is needed"),
        ({"interval_s": None}, "needs interval_s"),
        ({"kind": "total"}, "interval_s is for"),
        ({"wrap": 128}, "for a total"),
        ({"format": "number"}, "value has no meaning"),
        ({"timezone": "Mars/Olympus"}, "timezone"),
        ({"untis": "mm"}, "untis"),
    ],
)
def test_a_feed_that_leaves_a_guess_is_refused(change, message):
    with pytest.raises(ValidationError, match=message):
        Feed.model_validate(PLAIN | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"gauge": "g9"}, "not in the gauge list"), ({"gauge": "roof 3/b", "unit": "tips"}, "bucket")],
)
def test_a_feed_is_checked_against_the_gauge_list(change, message):
    with pytest.raises(ValueError, match=message):
        Feed.model_validate(PLAIN | change).check(NETWORK)
