"""Packets are written out by hand, from the MQTT 3.1.1 standard."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest.packets import Message, Splitter, acknowledgements

CONNACK, PINGRESP = b"\x20\x02\x01\x00", b"\xd0\x00"
PUBLISHED = {
    b"\x32\x09\x00\x03a/b\x01\x02{}": Message("a/b", b"{}", False, 258),
    # Sent again, and so marked as a duplicate.
    b"\x3a\x05\x00\x01a\xff\xff": Message("a", b"", False, 65535),
    b"\x31\x06\x00\x02\xc3\xa9\xd0\x00": Message("é", PINGRESP, True, None),
    b"\x30\x03\x00\x01\xff": Message("\ufffd", b"", False, None),
    # Lengths of 127, 128 and 16,384: the edges of the standard's table 2.4.
    b"\x30\x7f\x00\x01a" + b"x" * 124: Message("a", b"x" * 124, False, None),
    b"\x30\x80\x01\x00\x01a" + b"x" * 125: Message("a", b"x" * 125, False, None),
    b"\x30\x80\x80\x01\x00\x01a" + b"x" * 16381: Message("a", b"x" * 16381, False, None),
}


@given(st.permutations([CONNACK, PINGRESP, *PUBLISHED]), st.integers(1, 300))
def test_messages_are_parted_from_other_packets_however_the_bytes_are_cut(packets, size):
    stream, splitter = b"".join(packets), Splitter()
    parts = [splitter.feed(stream[at : at + size]) for at in range(0, len(stream), size)]
    messages = [message for some, _ in parts for message in some]
    assert messages == [PUBLISHED[packet] for packet in packets if packet in PUBLISHED]
    others = b"".join(packet for packet in packets if packet not in PUBLISHED)
    assert b"".join(some for _, some in parts) == others


@pytest.mark.parametrize(
    "data", [b"\x30\xff\xff\xff\xff", b"\x30\x00", b"\x30\x03\x00\x02a", b"\x32\x04\x00\x01a\x00"]
)
def test_what_is_not_mqtt_ends_the_connection(data):
    with pytest.raises(ConnectionError):
        Splitter().feed(data)


def test_messages_are_acknowledged_in_order_and_not_at_qos_0():
    assert acknowledgements(PUBLISHED.values()) == b"\x40\x02\x01\x02\x40\x02\xff\xff"
