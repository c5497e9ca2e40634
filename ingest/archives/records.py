"""Rows of any archive as integers, sorted on disk so that memory does not grow with them."""

import math
import pickle
import tempfile
import threading
import weakref
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

# A row per record, with these columns. GAUGE and FILE are positions in the network and among the
# paths. NEXT is how soon the gauge's next row is due, or 0 if silence means dry.
Records = NDArray[np.int64]
Column = NDArray[np.int64]
TIME, GAUGE, DEPTH, INTERVAL, SEQ, LINE, FILE, NEXT = range(8)
WIDTH = 8

MISSING = -1
# An interval or a seq that the file does not state.
UNSTATED = -1

BLOCK_ROWS = 8192
_BATCH_ROWS = 32_768


class Spool:
    """Takes records in any order, and gives them back in time order."""

    def __init__(self) -> None:
        self.count = 0
        self._file = tempfile.TemporaryFile(prefix="gaugewatch-")  # noqa: SIM115
        self._lock = threading.Lock()
        # Each block's first time, and its place in the file.
        self._blocks: list[tuple[int, int]] = []
        weakref.finalize(self, self._file.close)

    def add(self, records: Records) -> None:
        records = _by_time(records)
        self.count += len(records)
        for start in range(0, len(records), BLOCK_ROWS):
            block = records[start : start + BLOCK_ROWS]
            self._blocks.append((int(block[0, TIME]), self._file.seek(0, 2)))
            pickle.dump([_narrowed(column) for column in block.T], self._file)

    def batches(self) -> Iterator[Records]:
        """No time is split between two batches. Only blocks that overlap are held at once."""
        held: list[Records] = []
        ready: list[Records] = []
        ready_rows = 0
        for (_, offset), (next_ms, _) in pairwise([*sorted(self._blocks), (math.inf, 0)]):
            held.append(self._read(int(offset)))
            cuts = [(block, np.searchsorted(block[:, TIME], next_ms)) for block in held]
            held = [block[cut:] for block, cut in cuts if cut < len(block)]
            ready += [block[:cut] for block, cut in cuts if cut]
            ready_rows += sum(int(cut) for _, cut in cuts)
            if ready_rows >= _BATCH_ROWS or next_ms == math.inf:
                yield _by_time(np.concatenate(ready))
                ready, ready_rows = [], 0

    def _read(self, offset: int) -> Records:
        with self._lock:
            self._file.seek(offset)
            columns = pickle.load(self._file)
        return np.stack([rest.astype(np.int64) + least for least, rest in columns]).T


def by_gauge(records: Records) -> Iterator[tuple[int, Records]]:
    """A copy of each gauge's records, in the order that they had."""
    grouped = records[np.argsort(records[:, GAUGE], kind="stable")]
    for own in np.split(grouped, np.flatnonzero(np.diff(grouped[:, GAUGE])) + 1):
        if len(own):
            yield int(own[0, GAUGE]), own


def first_alike(records: Records, columns: list[int]) -> Column:
    """For each of some sorted records, the position of the first that shares these columns."""
    is_first = np.ones(len(records), bool)
    is_first[1:] = np.diff(records[:, columns], axis=0).any(axis=1)
    return np.maximum.accumulate(np.where(is_first, np.arange(len(records)), 0))


def _by_time(records: Records) -> Records:
    return records[np.argsort(records[:, TIME], kind="stable")]


def _narrowed(column: Column) -> tuple[int, NDArray[np.unsignedinteger]]:
    least = int(column.min())
    return least, (column - least).astype(np.min_scalar_type(int(column.max()) - least))
