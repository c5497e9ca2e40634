"""What the archiver may take from Redis, and when Redis may forget it."""

from ingest.times import DAY_MS, to_datetime
from monitor.store import inputs, outbox
from monitor.store.connection import Store
from monitor.store.lease import Writes

# For the history routes and storm reports.
HISTORY_KEPT_MS = 30 * DAY_MS
# For a websocket client to resume. This stream alone holds the nowcasts, which are large.
EVENTS_KEPT_MS = 2 * DAY_MS

_HISTORIES = ("storm", "alert", "quality", "motion", "warning", "nowcast")
_BATCHES_PER_READ = 50


async def judged_inputs(store: Store, after: bytes, until: bytes) -> list[tuple[bytes, bytes]]:
    """The next positions and batches, up to the aggregator's own."""
    if after == until:
        return []
    key = store.keys.inputs
    entries = await store.redis.xrange(key, b"(" + after, until, count=_BATCHES_PER_READ)
    return [(position, fields[b"items"]) for position, fields in entries]


def forget_inputs(writes: Writes, through: bytes) -> None:
    stored_ms, sequence = inputs.position_order(through)
    inputs.trim(writes, f"{stored_ms}-{sequence + 1}")


async def filed_event_id(store: Store) -> int:
    """The last event that is in the daily files."""
    marks = await store.redis.xrevrange(store.keys.filed, count=1)
    return int(marks[0][1][b"event_id"]) if marks else 0


def mark_filed(writes: Writes, event_id: int) -> None:
    writes.add("XADD", writes.store.keys.filed, "*", "event_id", event_id)


async def forget_events(writes: Writes, now_ms: int, longest_ms: int = HISTORY_KEPT_MS) -> None:
    """Drop what has been in the files for its span, or for `longest_ms` if that is shorter."""
    store, keys = writes.store, writes.store.keys
    if mark := await _mark_at(store, now_ms - min(EVENTS_KEPT_MS, longest_ms)):
        _trim(writes, keys.events, mark[1])
    if not (mark := await _mark_at(store, now_ms - longest_ms)):
        return
    position, event_id = mark
    writes.add("XTRIM", keys.filed, "MINID", position)
    for kind in _HISTORIES:
        _trim(writes, keys.history(kind), event_id)
    notified_id, _ = await outbox.load_plans(store) or (event_id, None)
    _trim(writes, keys.history("alarm"), min(event_id, notified_id))

    # A storm's id is the time of its start.
    oldest_id = to_datetime(now_ms - longest_ms).strftime("%Y%m%dT%H%M%SZ").encode()
    for storm_id in await store.redis.hkeys(keys.storm_rain):
        if storm_id < oldest_id:
            writes.add("HDEL", keys.storm_rain, storm_id)


async def _mark_at(store: Store, time_ms: int) -> tuple[bytes, int] | None:
    marks = await store.redis.xrevrange(store.keys.filed, time_ms, "-", count=1)
    return (marks[0][0], int(marks[0][1][b"event_id"])) if marks else None


def _trim(writes: Writes, stream: str, through_id: int) -> None:
    writes.add("XTRIM", stream, "MINID", f"0-{through_id + 1}")
