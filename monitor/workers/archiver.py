"""The archiver role: readings and events go to daily files, and only then leave Redis."""

import asyncio
import logging
import time
from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache

import orjson

from ingest.archives.daily import format_row
from ingest.clock import wall_ms
from ingest.readings import Reading
from ingest.times import DAY_MS, HOUR_MS, iso_utc
from monitor.store import events, inputs, retention, state
from monitor.store.days import DailyFiles
from monitor.store.lease import Lease, Writes

log = logging.getLogger(__name__)

_FILE_EVERY_S = 10
_LOOK_EVERY_S = 1
_MOST_ROWS_AT_ONCE = 100_000
# A full Redis stops the alerts, which matter more than a history that the files have too.
_SHORTENED_SPANS_MS = (7 * DAY_MS, DAY_MS, HOUR_MS)


class _DiskError(Exception):
    """Not an OSError, which would be taken for a failure of Redis."""


async def run_archiver(lease: Lease, files: DailyFiles) -> None:
    network, trouble, is_open = lease.store.keys.tag, None, False
    kept_ms = retention.HISTORY_KEPT_MS
    while True:
        try:
            if not is_open:
                await _on_disk(files.open)
                is_open = True
            earlier_ms, kept_ms = kept_ms, await archive(lease, files, wall_ms())
            if kept_ms < earlier_ms:
                hours = kept_ms // HOUR_MS
                log.warning("Redis is full: it keeps only %d h of the events of %s", hours, network)
        except _DiskError as error:
            if str(error) != trouble:
                log.error("archiver of %s: cannot write to %s: %s; Redis keeps the data meanwhile",
                          network, files.folder, error)  # fmt: skip
            trouble = str(error)
        else:
            if trouble:
                log.info("archiver of %s is writing to %s again", network, files.folder)
            trouble = None
        due_s = time.monotonic() + _FILE_EVERY_S
        await asyncio.sleep(_LOOK_EVERY_S)
        while time.monotonic() < due_s and not await lease.store.is_full():
            await asyncio.sleep(_LOOK_EVERY_S)


async def archive(lease: Lease, files: DailyFiles, now_ms: int) -> int:
    """One round, which the next completes if it is cut short. Returns the span that Redis keeps."""
    await _file_readings(lease, files)
    await _file_events(lease, files)
    for span_ms in (retention.HISTORY_KEPT_MS, *_SHORTENED_SPANS_MS):
        writes = Writes(lease.store)
        await retention.forget_events(writes, now_ms, span_ms)
        await lease.commit(writes)
        if not await lease.store.is_full():
            break
    return span_ms


async def _file_readings(lease: Lease, files: DailyFiles) -> None:
    progress, _ = await state.load_progress(lease.store)
    position, until = b"0-0", progress.position.encode()
    rows: dict[str, list[str]] = defaultdict(list)
    while batches := await retention.judged_inputs(lease.store, position, until):
        for _, batch in batches:
            for item in inputs.unpack(batch):
                if type(item) is Reading:
                    rows[_date(item.time_ms // DAY_MS)].append(format_row(item))
            # An alert may be waiting for this loop.
            await asyncio.sleep(0)
        position = batches[-1][0]
        if sum(map(len, rows.values())) >= _MOST_ROWS_AT_ONCE:
            await _move(lease, files, rows, position)
    await _move(lease, files, rows, position)


async def _move(lease: Lease, files: DailyFiles, rows: dict[str, list[str]], until: bytes) -> None:
    if rows:
        await _on_disk(files.add_readings, rows)
        rows.clear()
    writes = Writes(lease.store)
    retention.forget_inputs(writes, until)
    await lease.commit(writes)


async def _file_events(lease: Lease, files: DailyFiles) -> None:
    event_id = await retention.filed_event_id(lease.store)
    while page := await events.read_json(lease.store, event_id):
        lines = defaultdict(list)
        for _, json in page:
            lines[orjson.loads(json)["time"].partition("T")[0]].append(f"{json}\n")
        await _on_disk(files.add_events, lines)
        event_id, writes = page[-1][0], Writes(lease.store)
        retention.mark_filed(writes, event_id)
        await lease.commit(writes)


async def _on_disk(work: Callable[..., None], *arguments: object) -> None:
    try:
        await asyncio.to_thread(work, *arguments)
    except OSError as error:
        raise _DiskError(error.strerror or error) from None


@lru_cache(maxsize=8)
def _date(day: int) -> str:
    return iso_utc(day * DAY_MS).partition("T")[0]
