"""One run of readings from the records of several files: no repeats, and every gap marked."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ingest.archives.records import (
    DEPTH,
    FILE,
    GAUGE,
    INTERVAL,
    LINE,
    MISSING,
    NEXT,
    SEQ,
    TIME,
    WIDTH,
    Column,
    Records,
    Spool,
    by_gauge,
    first_alike,
)
from ingest.errors import InputError
from ingest.readings import UM_PER_MM
from ingest.times import iso_utc


class Merger:
    """Run once, over records of at least one row."""

    def __init__(
        self,
        ids: Sequence[str],
        paths: Sequence[Path],
        is_raw: Sequence[bool],
        *,
        unmentioned_are_dry: bool,
    ) -> None:
        self._unmentioned_are_dry = unmentioned_are_dry
        self.merged = Spool()
        self.start_ms = self.end_ms = 0
        self._ids, self._paths, self._is_raw = ids, paths, np.array(is_raw)
        # Each gauge's first record, and its latest, as arrays of one row.
        self._first: dict[int, Records] = {}
        self._last: dict[int, Records] = {}

    @property
    def gauges(self) -> frozenset[str]:
        return frozenset(self._ids[gauge] for gauge in self._first)

    def run(self, spool: Spool, on_progress: Callable[[float], None]) -> None:
        done = 0
        for batch in spool.batches():
            start_ms = int(np.min(batch[:, TIME] - batch[:, INTERVAL]))
            self.start_ms = min(self.start_ms, start_ms) if done else start_ms
            self.end_ms = int(batch[-1, TIME])
            distinct = self._without_repeats(batch)
            self.merged.add(distinct)
            self.merged.add(np.concatenate([self._follow(*own) for own in by_gauge(distinct)]))
            done += len(batch)
            on_progress(done / spool.count)
        self.merged.add(self._unknown_at_start())
        self.merged.add(self._unknown_at_end())

    def _without_repeats(self, records: Records) -> Records:
        """Of records with one identity, wet stands before dry, and dry before missing."""
        wetness = np.sign(records[:, DEPTH])
        keys = [records[:, LINE], records[:, FILE], -wetness, *records[:, [SEQ, GAUGE, TIME]].T]
        records = records[np.lexsort(keys)]
        firsts = first_alike(records, [TIME, GAUGE, SEQ])
        is_repeat = firsts != np.arange(len(records))
        repeats, kept = records[is_repeat], records[firsts[is_repeat]]
        is_heartbeat = (repeats[:, DEPTH] == 0) & (repeats[:, INTERVAL] == 0)
        differs = (repeats[:, DEPTH] != kept[:, DEPTH]) & (repeats[:, DEPTH] != MISSING)
        for at in np.flatnonzero(differs & ~is_heartbeat & ~self._both_raw(repeats, kept))[:1]:
            one, other = sorted([kept[at], repeats[at]], key=lambda r: (r[FILE], r[LINE]))
            cause = (
                f"has {other[DEPTH] / UM_PER_MM:g} mm here and "
                f"{one[DEPTH] / UM_PER_MM:g} mm at {self._place(one)}"
            )
            raise self._error(other, cause)
        distinct: Records = records[~is_repeat]
        return distinct

    def _follow(self, gauge: int, records: Records) -> Records:
        """Checks one gauge's next records against each other, and gives the gaps among them."""
        self._first.setdefault(gauge, records[:1].copy())
        run = np.concatenate([self._last.get(gauge, records[:0]), records])
        self._last[gauge] = records[-1:].copy()
        before, after = run[:-1], run[1:]
        holes_ms = after[:, TIME] - after[:, INTERVAL] - before[:, TIME]
        overlaps = (-2 * holes_ms > after[:, INTERVAL]) & (before[:, FILE] != after[:, FILE])
        overlaps &= (before[:, DEPTH] > 0) & (after[:, DEPTH] > 0) & ~self._both_raw(before, after)
        for at in np.flatnonzero(overlaps)[:1]:
            cause = f"covers rain that {self._place(before[at])} gives at another step"
            raise self._error(after[at], f"{cause}: leave one of the files out")
        # A tip ends a gap at its own instant, which the gap's record must come before.
        return _gaps_after(before, holes_ms - (after[:, INTERVAL] == 0))

    def _unknown_at_start(self) -> Records:
        """A gauge that the archive never mentions, or whose regular rows begin late."""
        opening_ms = min(int(first[0, TIME]) for first in self._first.values())
        gaps = []
        for gauge in range(len(self._ids)):
            time_ms = opening_ms
            if gauge in self._first:
                first = self._first[gauge][0]
                known_ms = first[TIME] - first[INTERVAL]
                if not 0 < first[NEXT] < 2 * (known_ms - self.start_ms):
                    continue
                time_ms = min(time_ms, known_ms)
            elif self._unmentioned_are_dry:
                continue
            gaps.append((time_ms, gauge, MISSING, time_ms - self.start_ms))
        records = np.zeros((len(gaps), WIDTH), np.int64)
        records[:, [TIME, GAUGE, DEPTH, INTERVAL]] = np.reshape(gaps, (-1, 4))
        return records

    def _unknown_at_end(self) -> Records:
        lasts = np.concatenate(list(self._last.values()))
        holes_ms = self.end_ms - lasts[:, TIME]
        is_overdue = holes_ms >= lasts[:, NEXT]
        return _gaps_after(lasts[is_overdue], holes_ms[is_overdue])

    def _both_raw(self, some: Records, others: Records) -> NDArray[np.bool_]:
        both: NDArray[np.bool_] = self._is_raw[some[:, FILE]] & self._is_raw[others[:, FILE]]
        return both

    def _place(self, record: Records) -> str:
        return f"{self._paths[record[FILE]]}:{record[LINE]}"

    def _error(self, record: Records, cause: str) -> InputError:
        reading = f"{self._ids[record[GAUGE]]} at {iso_utc(int(record[TIME]))}"
        return InputError(f"{reading} {cause}", self._paths[record[FILE]], int(record[LINE]))


def _gaps_after(records: Records, holes_ms: Column) -> Records:
    """A missing record at the first step of each hole where a row was due."""
    is_gap = (records[:, NEXT] > 0) & (2 * holes_ms >= records[:, NEXT])
    is_gap &= records[:, DEPTH] != MISSING
    gaps: Records = records[is_gap]
    gaps[:, INTERVAL] = np.minimum(gaps[:, NEXT], holes_ms[is_gap])
    gaps[:, TIME] += gaps[:, INTERVAL]
    gaps[:, DEPTH] = MISSING
    return gaps
