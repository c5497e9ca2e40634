"""A publisher of ready-made MQTT 3.1.1 packets, which takes next to no processor time."""

import socket
import struct
import threading
import time
from collections.abc import Iterable
from itertools import cycle
from typing import Self

import orjson

from benchmarks.speed.rig import BUCKET_UM, NETWORK
from ingest.readings import UM_PER_MM, Reading
from ingest.times import SECOND_MS, iso_utc

_CONNECT = b"\x10\x0f\x00\x04MQTT\x04\x02\x00\x00\x00\x03pub"
_ACCEPTED = b"\x20\x02\x00\x00"
_PUBLISH_AT_QOS_1 = 0x32
_ACKNOWLEDGEMENT_BYTES = 4


def packets(readings: Iterable[Reading]) -> list[bytes]:
    """Each reading as a gauge would send it, with an ISO 8601 stamp."""
    made = []
    for reading, packet_id in zip(readings, cycle(range(1, 2**16))):
        message: dict[str, object] = {"time": iso_utc(reading.time_ms)}
        if reading.interval_ms:
            message["mm"] = reading.depth_um / UM_PER_MM
            message["interval_s"] = reading.interval_ms // SECOND_MS
        elif reading.depth_um != BUCKET_UM:
            message["tips"] = reading.depth_um // BUCKET_UM
        topic = f"rain/{NETWORK}/{reading.gauge}".encode()
        body = struct.pack(f"!H{len(topic)}sH", len(topic), topic, packet_id)
        body += orjson.dumps(message)
        made.append(bytes([_PUBLISH_AT_QOS_1, len(body)]) + body)
    return made


class Publisher:
    def __init__(self, port: int) -> None:
        self._link = socket.create_connection(("127.0.0.1", port))
        self._link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._link.sendall(_CONNECT)
        assert self._link.recv(len(_ACCEPTED), socket.MSG_WAITALL) == _ACCEPTED
        self._sent = self._answered_bytes = 0
        threading.Thread(target=self._count_answers, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._link.shutdown(socket.SHUT_RDWR)
        self._link.close()

    @property
    def unacknowledged(self) -> int:
        return self._sent - self._answered_bytes // _ACKNOWLEDGEMENT_BYTES

    def send(self, some: list[bytes]) -> None:
        self._sent += len(some)
        self._link.sendall(b"".join(some))

    def flood(self, many: list[bytes], in_flight: int = 10_000) -> None:
        """As fast as the broker takes them. Returns once it has acknowledged them all."""
        for first in range(0, len(many), in_flight // 2):
            self._wait_until_down_to(in_flight // 2)
            self.send(many[first : first + in_flight // 2])
        self._wait_until_down_to(0)

    def _wait_until_down_to(self, unacknowledged: int) -> None:
        deadline_s = time.monotonic() + 60
        while self.unacknowledged > unacknowledged:
            assert time.monotonic() < deadline_s, "the broker has stopped acknowledging"
            time.sleep(0.002)

    def _count_answers(self) -> None:
        try:
            while answers := self._link.recv(65536):
                self._answered_bytes += len(answers)
                # Let them gather, and leave the cores to what is being measured.
                time.sleep(0.005)
        except OSError:
            return
