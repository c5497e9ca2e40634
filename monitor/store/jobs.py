"""The kinematics worker's queue, and the storms that it has summed up."""

import zlib
from typing import Any

import numpy as np
import orjson

from monitor.engine.jobs import Job, StepJob, StormJob, StormRecord
from monitor.engine.records import events_of_storm
from monitor.rain.rainfall import Rainfall
from monitor.store import events
from monitor.store.connection import Store
from monitor.store.lease import Writes

_COLUMNS = ("gauge", "from_ms", "to_ms", "depth_um")
_RECORDED_TYPES = ("storm", "alert", "motion", "warning", "alarm", "quality")


def _dumps(value: object) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS)


def rain_fields(rain: Rainfall) -> dict[str, Any]:
    names = ("gauge_ids", "start_ms", "end_ms", *_COLUMNS, "gaps")
    return {name: getattr(rain, name) for name in names}


def rain_from(fields: dict[str, Any]) -> Rainfall:
    return Rainfall(
        gauge_ids=tuple(fields["gauge_ids"]),
        start_ms=fields["start_ms"],
        end_ms=fields["end_ms"],
        gaps=np.array(fields["gaps"], np.int64).reshape(-1, 3),
        **{name: np.array(fields[name], np.int64) for name in _COLUMNS},
    )


def enqueue(writes: Writes, job: Job) -> None:
    packed = _dumps(vars(job) | {"rain": rain_fields(job.rain)})
    writes.add("XADD", writes.store.keys.jobs, "*", "json", packed)


def unpack(packed: bytes) -> Job:
    fields = orjson.loads(packed)
    fields["rain"] = rain_from(fields["rain"])
    if "closed_ms" in fields:
        return StormJob(**fields)
    windows = fields.pop("long_windows_mm").items()
    return StepJob(**fields, long_windows_mm={int(d): np.array(mm, float) for d, mm in windows})


async def oldest(store: Store, *, wait_s: float) -> tuple[bytes, bytes] | None:
    """The next job's position, and the job to `unpack`."""
    entries = await store.read(store.keys.jobs, "0-0", 1, wait_s)
    return (entries[0][0], entries[0][1][b"json"]) if entries else None


async def waiting(store: Store) -> int:
    return int(await store.redis.xlen(store.keys.jobs))


async def load_memory(store: Store) -> str | None:
    memory = await store.redis.get(store.keys.kinematics)
    return memory.decode() if memory else None


def finish(writes: Writes, position: bytes, memory: str | None) -> None:
    writes.add("XDEL", writes.store.keys.jobs, position)
    writes.add("SET", writes.store.keys.kinematics, memory or "")


def pack_storm_rain(rain: Rainfall) -> bytes:
    return zlib.compress(_dumps(rain_fields(rain)))


def unpack_storm_rain(packed: bytes) -> Rainfall:
    return rain_from(orjson.loads(zlib.decompress(packed)))


def keep_storm_rain(writes: Writes, storm_id: str, packed: bytes) -> None:
    writes.set_fields(writes.store.keys.storm_rain, {storm_id: packed})


async def storm_record(store: Store, storm_id: str) -> StormRecord | None:
    """An ended storm, for as long as Redis holds it."""
    packed = await store.redis.hget(store.keys.storm_rain, storm_id)
    if packed is None:
        return None
    rain = unpack_storm_rain(packed)
    found = [
        event
        for kind in _RECORDED_TYPES
        async for event in events.backward(store, kind)
        if event.get("storm_id", storm_id) == storm_id
    ]
    found.sort(key=lambda event: event["id"])
    return StormRecord(storm_id, rain, events_of_storm(storm_id, rain, found))
