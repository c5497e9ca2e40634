"""Give every record of a file its interval and its seq."""

from collections.abc import Iterator

import numpy as np

from ingest.archives.cadence import Cadence, find_cadences, snapped
from ingest.archives.records import (
    DEPTH,
    GAUGE,
    INTERVAL,
    LINE,
    NEXT,
    SEQ,
    TIME,
    UNSTATED,
    Records,
    Spool,
    by_gauge,
    first_alike,
)
from ingest.archives.source import Listing, Source
from ingest.times import HOUR_MS, MINUTE_MS

# A row that comes this many steps after the last still covers all the time between them.
_LATEST_STEPS = 1.5


def completed(source: Source, listing: Listing, spool: Spool) -> Iterator[Records]:
    cadences = find_cadences(source, listing, spool)
    last_ms: dict[int, int] = {}
    at_start = (source.options.stamp or listing.stamp) == "start"
    for batch in spool.batches():
        if cadences:
            series = list(by_gauge(batch))
            for gauge, records in series:
                _set_intervals(records, cadences[gauge], last_ms.get(gauge), at_start)
                last_ms[gauge] = int(records[-1, TIME])
            batch = np.concatenate([records for _, records in series])
        if at_start:
            batch[:, TIME] += batch[:, INTERVAL]
        if listing.unit.is_rate:
            _rates_to_depths(source, batch)
        yield _numbered(batch)


def _set_intervals(records: Records, cadence: Cadence, last_ms: int | None, at_start: bool) -> None:
    if cadence.step_ms >= MINUTE_MS:
        records[:, TIME] = snapped(records[:, TIME])
    times_ms = records[:, TIME]
    # A stamp at the start belongs with the gap after it.
    steps_ms = cadence.steps_ms(times_ms + at_start)
    gaps_ms = np.diff(times_ms, prepend=times_ms[0] if last_ms is None else last_ms)
    longest_ms = steps_ms * (_LATEST_STEPS if cadence.absent_is_missing else 1)
    follows_on = (gaps_ms > 0) & (gaps_ms < longest_ms) & (not at_start)
    records[:, INTERVAL] = np.where(follows_on, gaps_ms, steps_ms)
    records[:, NEXT] = steps_ms if cadence.absent_is_missing else 0


def _rates_to_depths(source: Source, records: Records) -> None:
    for record in records[records[:, INTERVAL] == 0][:1]:
        raise source.table.error("a rate needs an interval: give --interval", int(record[LINE]))
    wet = records[:, DEPTH] > 0
    records[wet, DEPTH] = np.rint(records[wet, DEPTH] * (records[wet, INTERVAL] / HOUR_MS))


def _numbered(records: Records) -> Records:
    """Tips that share a stamp are counted off in the order of their rows."""
    is_unstated = records[:, SEQ] == UNSTATED
    records[is_unstated, SEQ] = 0
    tips = np.flatnonzero(is_unstated & (records[:, INTERVAL] == 0) & (records[:, DEPTH] > 0))
    tips = tips[np.lexsort([records[tips, column] for column in (LINE, GAUGE, TIME)])]
    records[tips, SEQ] = np.arange(len(tips)) - first_alike(records[tips], [TIME, GAUGE])
    return records
