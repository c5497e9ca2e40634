"""Rain in even steps, on one fixed UTC offset so that no hour comes twice."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np

from ingest.times import MINUTE_MS, ceil_to, floor_to, to_datetime
from monitor.analysis.places import recorded_mm
from monitor.rain.arrays import Floats, Ints
from monitor.rain.rainfall import Rainfall

# Decades of steps would not fit in memory at once.
_CELLS_IN_A_BLOCK = 1_000_000


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive steps, with a row per place."""

    ends_ms: Ints
    recorded_mm: Floats
    # The same, but NaN where a gap leaves the step unknown.
    known_mm: Floats


@dataclass(frozen=True, slots=True)
class Steps:
    """Steps that are counted from local midnight."""

    step_ms: int
    offset_ms: int

    @classmethod
    def starting(cls, start_ms: int, step_min: int, zone: ZoneInfo) -> "Steps":
        offset = to_datetime(start_ms).astimezone(zone).utcoffset() or timedelta()
        return cls(step_min * MINUTE_MS, round(offset / timedelta(minutes=1)) * MINUTE_MS)

    @property
    def zone(self) -> timezone:
        return timezone(timedelta(milliseconds=self.offset_ms))

    def local(self, time_ms: int) -> datetime:
        return to_datetime(time_ms).astimezone(self.zone)

    def covering(self, start_ms: int, end_ms: int) -> tuple[int, int]:
        """The least run of whole steps that holds a period."""
        return (
            floor_to(start_ms + self.offset_ms, self.step_ms) - self.offset_ms,
            ceil_to(end_ms + self.offset_ms, self.step_ms) - self.offset_ms,
        )

    def blocks(self, rain: Rainfall) -> Iterator[Block]:
        start_ms, end_ms = self.covering(rain.start_ms, rain.end_ms)
        block_ms = self.step_ms * max(_CELLS_IN_A_BLOCK // len(rain.gauge_ids), 1)
        for from_ms in range(start_ms, end_ms, block_ms):
            part = _shifted(rain.between(from_ms, min(from_ms + block_ms, end_ms)), self.offset_ms)
            ends_ms = part.bin_ends_ms(self.step_ms) - self.offset_ms
            yield Block(ends_ms, recorded_mm(part, self.step_ms), part.binned_mm(self.step_ms))


def _shifted(rain: Rainfall, by_ms: int) -> Rainfall:
    return replace(
        rain,
        start_ms=rain.start_ms + by_ms,
        end_ms=rain.end_ms + by_ms,
        from_ms=rain.from_ms + by_ms,
        to_ms=rain.to_ms + by_ms,
        gaps=rain.gaps + np.array([0, by_ms, by_ms]),
    )
