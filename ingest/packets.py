"""The two MQTT 3.1.1 packets that come and go with every reading: PUBLISH and PUBACK.

paho spends longer on them, a few bytes and a system call at a time, than all the rest of the
monitor spends on the reading. Here they are handled by the thousand.
"""

import struct
from collections.abc import Iterable
from typing import NamedTuple

PUBACK = 0x40

# In a packet's first byte (§2.2, §3.3.1).
_TYPE, _PUBLISH, _QOS, _RETAIN = 0xF0, 0x30, 0x06, 0x01
_MOST_LENGTH_BYTES = 4
_ACKNOWLEDGEMENT = struct.Struct("!BBH")


class Message(NamedTuple):
    topic: str
    payload: bytes
    retain: bool
    # None at QoS 0, which is not acknowledged.
    packet_id: int | None


class Splitter:
    """Parts a broker's bytes, however they are cut, into messages and all other packets."""

    def __init__(self) -> None:
        self._unread = bytearray()

    def feed(self, data: bytes) -> tuple[list[Message], bytes]:
        """What these bytes complete. ConnectionError if they are not MQTT."""
        unread = self._unread
        unread += data
        messages, others, start = [], bytearray(), 0
        while body := _find_body(unread, start):
            if unread[start] & _TYPE == _PUBLISH:
                messages.append(_message(unread[start], bytes(unread[body])))
            else:
                others += unread[start : body.stop]
            start = body.stop
        del unread[:start]
        return messages, bytes(others)


def acknowledgements(messages: Iterable[Message]) -> bytes:
    ids = (message.packet_id for message in messages if message.packet_id is not None)
    return b"".join([_ACKNOWLEDGEMENT.pack(PUBACK, 2, packet_id) for packet_id in ids])


def _find_body(data: bytearray, start: int) -> slice | None:
    """Of the packet at `start`, once it is whole. Its length comes 7 bits a byte (§2.2.3)."""
    length, at = 0, start + 1
    while at < len(data):
        byte = data[at]
        length += (byte & 0x7F) << 7 * (at - start - 1)
        at += 1
        if byte < 0x80:
            return slice(at, at + length) if at + length <= len(data) else None
        if at - start > _MOST_LENGTH_BYTES:
            raise ConnectionError("not an MQTT packet")
    return None


def _message(flags: int, body: bytes) -> Message:
    """The topic's length, the topic, an id unless at QoS 0, and the payload (§3.3.2)."""
    topic_end = 2 + int.from_bytes(body[:2])
    payload_start = topic_end + 2 if flags & _QOS else topic_end
    if payload_start > len(body):
        raise ConnectionError("a PUBLISH packet is cut short")
    return Message(
        body[2:topic_end].decode(errors="replace"),
        body[payload_start:],
        bool(flags & _RETAIN),
        int.from_bytes(body[topic_end:payload_start]) if flags & _QOS else None,
    )
