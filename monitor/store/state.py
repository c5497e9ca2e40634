"""The engine's state in Redis: written by the aggregator, and read back by it and by the web."""

import asyncio
from dataclasses import dataclass

import orjson
from pydantic import TypeAdapter

from monitor.engine.alarms import Alarm
from monitor.engine.state import CatchmentState, Changes, GaugeState, NetworkState, State
from monitor.site.model import Site
from monitor.store import inputs
from monitor.store.connection import Store
from monitor.store.lease import Value, Writes

_ENTRIES_PER_READ = 200

_NETWORK = TypeAdapter(NetworkState)
_GAUGE = TypeAdapter(GaugeState)
_CATCHMENT = TypeAdapter(CatchmentState)
_ALARM = TypeAdapter(Alarm)


@dataclass
class Progress:
    """How far the aggregator has come. It is committed with the state that it describes."""

    position: str = "0-0"
    rain_id: str = "0-0"
    # By the wall clock.
    committed_ms: int = 0
    ended: bool = False
    # New with each start of an aggregator, which may be going over old ground in other steps.
    turn: str = ""


def save(writes: Writes, state: State, changes: Changes, progress: Progress) -> None:
    """Add what has changed. Only new rain is written, however long the windows are."""
    keys = writes.store.keys
    if changes.rain:
        # Ids follow the engine's clock, so that the stream is trimmed as the windows are.
        last_ms, last_sequence = inputs.position_order(progress.rain_id.encode())
        progress.rain_id = f"{max(state.now_ms, last_ms)}-{last_sequence + 1}"
        writes.add("XADD", keys.rain, progress.rain_id, "items", inputs.pack(changes.rain))
    writes.add("XTRIM", keys.rain, "MINID", max(state.retained_from_ms, 0))

    fields: dict[str, Value] = {"network": _json(state.network), "progress": _json(progress)}
    fields |= {f"gauge:{id_}": _json(state.gauges[id_]) for id_ in changes.gauges}
    fields |= {f"catchment:{id_}": _json(state.catchments[id_]) for id_ in changes.catchments}
    for alarm_id in changes.alarms:
        if alarm_id in state.alarms:
            fields[f"alarm:{alarm_id}"] = _json(state.alarms[alarm_id])
        else:
            writes.add("HDEL", keys.state, f"alarm:{alarm_id}")
    writes.set_fields(keys.state, fields)


def _json(part: object) -> bytes:
    return orjson.dumps(part, option=orjson.OPT_NON_STR_KEYS)


async def load_progress(store: Store) -> tuple[Progress, NetworkState]:
    """The head of the state, which is cheap to read."""
    progress, network = await store.redis.hmget(store.keys.state, ["progress", "network"])
    return Progress(**orjson.loads(progress or "{}")), _NETWORK.validate_json(network or "{}")


class Mirror:
    """A copy of the committed state. Each refresh reads only the rain that is new to it."""

    def __init__(self, site: Site, store: Store) -> None:
        self._site, self._store = site, store
        self._start_afresh()

    def _start_afresh(self) -> None:
        self.state = State(self._site)
        self.progress = Progress()
        # The last event that the state reflects.
        self.event_id = 0
        self._fields: dict[bytes, bytes] = {}
        self._rain_id = b"0-0"

    async def refresh(self) -> None:
        fields = await self._store.redis.hgetall(self._store.keys.state)
        progress = Progress(**orjson.loads(fields.get(b"progress", b"{}")))
        went_back = progress.committed_ms < self.progress.committed_ms
        if went_back or progress.turn != self.progress.turn:
            # A backup may have been restored, or a replica taken over from behind.
            self._start_afresh()
        await self._read_rain(progress.rain_id.encode())
        for name in self._fields.keys() - fields.keys():
            self.state.alarms.pop(name.decode().removeprefix("alarm:"), None)
        for name, json in fields.items():
            if self._fields.get(name) != json:
                self._take(name.decode(), json)
        self._fields, self.progress = fields, progress
        self.event_id = int(fields.get(b"event_id", 0))
        until_ms = self.state.retained_from_ms
        for series in self.state.rain.values():
            series.forget(until_ms)

    def _take(self, name: str, json: bytes) -> None:
        """Places that have left the site file are passed over, and their alarms with them."""
        kind, _, id_ = name.partition(":")
        if kind == "network":
            self.state.network = _NETWORK.validate_json(json)
        elif kind == "alarm":
            alarm = _ALARM.validate_json(json)
            places = self.state.gauges if alarm.gauge else self.state.catchments
            place = alarm.gauge or alarm.catchment
            if place is None or place in places:
                self.state.alarms[id_] = alarm
        elif kind == "gauge" and id_ in self.state.gauges:
            self.state.gauges[id_] = _GAUGE.validate_json(json)
        elif kind == "catchment" and id_ in self.state.catchments:
            self.state.catchments[id_] = _CATCHMENT.validate_json(json)

    async def _read_rain(self, until_id: bytes) -> None:
        while self._rain_id != until_id:
            entries = await self._store.redis.xrange(
                self._store.keys.rain, b"(" + self._rain_id, until_id, count=_ENTRIES_PER_READ
            )
            for entry_id, fields in entries:
                for gauge, time_ms, depth_um, interval_ms, seq in orjson.loads(fields[b"items"]):
                    if gauge in self.state.rain:
                        self.state.rain[gauge].add(time_ms, depth_um, interval_ms, seq)
                self._rain_id = entry_id
                await asyncio.sleep(0)
            if not entries:
                self._rain_id = until_id
