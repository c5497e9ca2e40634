"""From an MQTT message to readings."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from urllib.parse import unquote

from ingest.counters import Baseline, Counter, count
from ingest.network import Gauge, Network
from ingest.payloads import native
from ingest.payloads.feed import Feed
from ingest.payloads.mapped import FeedReader, Message, Total, baseline_key
from ingest.payloads.topics import without_covered
from ingest.payloads.values import MAX_MESSAGE_BYTES, RejectedError, shown
from ingest.readings import Fault, Reading

__all__ = ["Decoder", "RejectedError"]


class Decoder:
    """Reads a network's messages, and remembers where each of its counters stood."""

    def __init__(
        self,
        network: Network,
        feeds: Sequence[Feed] = (),
        baselines: Mapping[str, str] = MappingProxyType({}),
    ) -> None:
        self._network = network
        self._prefix = f"rain/{network.name}/"
        self._native_gauges = {self._prefix + gauge.id: gauge for gauge in network.gauges}
        self._readers = [FeedReader(feed, network) for feed in feeds]
        self._baselines = {key: Baseline.loads(text) for key, text in baselines.items()}
        self._changed: set[str] = set()
        self._last_arrival: dict[str, Reading] = {}

        own = self._prefix + "+"
        filters = without_covered([own, *(reader.pattern.filter for reader in self._readers)])
        self.topics = tuple(dict.fromkeys([own, *filters]))

    def decode(self, topic: str, payload: bytes, now_ms: int | None) -> list[Reading | Fault]:
        """What a message says, or RejectedError. With no clock, no time is too early or late."""
        if len(payload) > MAX_MESSAGE_BYTES:
            raise RejectedError("size", f"{len(payload)} bytes: the limit is {MAX_MESSAGE_BYTES}")
        if self._readers and (mapped := self._read_feeds(topic, Message(payload, now_ms))):
            return [item for found in mapped for item in self._settle(found)]

        gauge = self._native_gauges.get(topic) or self._escaped_gauge(topic)
        found = native.decode(payload, gauge, self._network.timezone, now_ms)
        if isinstance(found, Reading):
            return [found]
        key = baseline_key(gauge, gauge.id, "count", native.bucket_um_of(gauge))
        return self._settle(Total(key, Counter(gauge.id, gauge.bucket_um), found))

    def take_changed_baselines(self) -> dict[str, str]:
        """What to store with the readings so far, and to give the next Decoder after a restart."""
        changed, self._changed = self._changed, set()
        return {key: self._baselines[key].dumps() for key in changed}

    def _read_feeds(self, topic: str, message: Message) -> list[Reading | Total]:
        """For each gauge in a message, what the first feed that knows the gauge makes of it."""
        found: list[Reading | Total] = []
        claimed: set[str] = set()
        unreadable: list[RejectedError] = []
        unclaimed: list[RejectedError] = []
        for reader in self._readers:
            if (levels := reader.pattern.match(topic)) is None:
                continue
            try:
                device, gauge = reader.identify(message, levels)
            except RejectedError as error:
                unclaimed.append(error)
                continue
            if gauge.id in claimed:
                continue
            claimed.add(gauge.id)
            try:
                item = reader.read(message, levels, device, gauge)
            except RejectedError as error:
                unreadable.append(error)
                continue
            if reader.stamps_on_arrival and isinstance(item, Reading):
                item = self._numbered(item)
            found.append(item)

        errors = unreadable if topic in self._native_gauges else unreadable + unclaimed
        if errors and not found:
            raise errors[0]
        return found

    def _numbered(self, reading: Reading) -> Reading:
        """Messages that arrive in the same millisecond are not repeats of each other."""
        last = self._last_arrival.get(reading.gauge)
        if last and last.time_ms == reading.time_ms:
            reading = reading._replace(seq=last.seq + 1)
        self._last_arrival[reading.gauge] = reading
        return reading

    def _settle(self, found: Reading | Total) -> list[Reading | Fault]:
        if isinstance(found, Reading):
            return [found]
        baseline = self._baselines.get(found.key)
        self._baselines[found.key], items = count(found.counter, baseline, found.frame)
        self._changed.add(found.key)
        return items

    def _escaped_gauge(self, topic: str) -> Gauge:
        """An id may travel percent-encoded, since not every broker takes every character."""
        if not topic.startswith(self._prefix):
            raise RejectedError("topic", f"no feed reads the topic {shown(topic)}")
        gauge_id = unquote(topic.removeprefix(self._prefix))
        if gauge_id not in self._network.by_id:
            raise RejectedError("gauge", f"{shown(gauge_id)} is not in the gauge list")
        return self._network.by_id[gauge_id]
