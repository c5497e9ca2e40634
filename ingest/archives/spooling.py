"""From a listing to records on disk, placing the rows of the hour that autumn repeats."""

from collections.abc import Callable
from itertools import chain, islice

import numpy as np

from ingest.archives.records import (
    BLOCK_ROWS,
    DEPTH,
    GAUGE,
    INTERVAL,
    LINE,
    MISSING,
    TIME,
    WIDTH,
    Column,
    Records,
    Spool,
    by_gauge,
)
from ingest.archives.source import ONE_TIP, Listing, Source
from ingest.tables.clock import second_pass_start
from ingest.times import DAY_MS, SECOND_MS, to_datetime

_RAW_WIDTH = LINE + 1


def spool_rows(source: Source, listing: Listing, on_progress: Callable[[float], None]) -> Spool:
    spool = Spool()
    in_doubt: list[Records] = []
    forward = backward = 0
    last_ms = None
    while len(block := _next_block(listing)):
        if listing.unit.mm is None:
            _tips_to_depths(source, block)
        is_repeated = np.isin(_whole_seconds(block), list(listing.clock.repeated_ms))
        if is_repeated.any():
            in_doubt.append(block[is_repeated])
            block = block[~is_repeated]
        if len(block):
            steps = np.diff(block[:, TIME], prepend=block[0, TIME] if last_ms is None else last_ms)
            forward += int(np.sum(steps > 0))
            backward += int(np.sum(steps < 0))
            last_ms = block[-1, TIME]
            spool.add(block)
        on_progress(source.table.share_read)

    if in_doubt:
        rows = np.concatenate(in_doubt)[:: -1 if backward > forward else 1]
        autumns = (rows[:, TIME] - rows[:, TIME].min() + 30 * DAY_MS) // (365 * DAY_MS // 4)
        for autumn in np.unique(autumns):
            is_sorted = not (forward and backward)
            spool.add(_placed(source, listing, rows[autumns == autumn], is_sorted))
    return spool


def _next_block(listing: Listing) -> Records:
    flat = np.fromiter(chain.from_iterable(islice(listing.rows, BLOCK_ROWS)), np.int64)
    return np.pad(flat.reshape(-1, _RAW_WIDTH), ((0, 0), (0, WIDTH - _RAW_WIDTH)))


def _whole_seconds(records: Records) -> Column:
    return records[:, TIME] // SECOND_MS


def _tips_to_depths(source: Source, block: Records) -> None:
    gauges = source.network.gauges
    bucket_um = np.array([gauge.bucket_um or 0 for gauge in gauges])[block[:, GAUGE]]
    for record in block[bucket_um == 0][:1]:
        cause = f"these are tips, and the site gives {gauges[record[GAUGE]].id} no bucket_mm"
        raise source.table.error(cause, int(record[LINE]))
    is_known = block[:, DEPTH] != MISSING
    block[is_known, DEPTH] = (block[:, DEPTH] // ONE_TIP * bucket_um)[is_known]


def _placed(source: Source, listing: Listing, rows: Records, is_sorted: bool) -> Records:
    """One repeated hour's rows, oldest first. Those after the step back are an hour later."""
    shift_ms = listing.clock.repeated_ms[int(_whole_seconds(rows)[0])]
    start = second_pass_start(rows[:, TIME].tolist()) if is_sorted else None
    if start is not None:
        rows[start:, TIME] += shift_ms
        return rows
    series = [own for _, own in by_gauge(rows)]
    for own in series:
        own[_second_pass_of_gauge(source, listing, own) :, TIME] += shift_ms
    return np.concatenate(series)


def _second_pass_of_gauge(source: Source, listing: Listing, rows: Records) -> int:
    times_ms = rows[:, TIME].tolist()
    if (start := second_pass_start(times_ms)) is not None:
        return start
    is_hourly = len(times_ms) == 2 and times_ms[0] == times_ms[1] and rows[0, INTERVAL] != 0
    if is_hourly:
        return 1
    if source.options.repeated_hour:
        return len(rows) if source.options.repeated_hour == "first" else 0
    local = to_datetime(times_ms[0]).astimezone(listing.clock.zone)
    raise source.table.error(
        f"{local:%Y-%m-%d %H:%M} came twice in {listing.clock.zone}, and the order of the rows "
        "does not show which is meant: give --repeated-hour first or second, or, if the logger "
        "ignores summer time, its offset, such as --timezone +01:00",
        int(rows[0, LINE]),
    )
