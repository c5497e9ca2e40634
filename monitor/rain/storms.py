"""When a storm over the network starts and ends.

It starts when several gauges are wet, or one is very wet, and is dated back to its first tip. It
ends after a dry gap. One dripping gauge neither starts nor prolongs it.
"""

import heapq
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ingest.readings import UM_PER_MM
from ingest.times import DAY_MS, MINUTE_MS, ceil_to
from monitor.rain.rainfall import Rainfall

# At one gauge, within a quarter of an hour: enough to start a storm, and more than a drip.
RECENT_MS = 15 * MINUTE_MS
VERY_WET_UM = 2500
_SUSTAINING_UM = 800
# A storm is held in memory whole, so one that never ends is cut.
LONGEST_STORM_MS = 5 * DAY_MS
_MOST_GAPS_DATED_BACK = 3


@dataclass
class Spell:
    """Rain at one gauge with no dry gap in it."""

    first_ms: int
    last_ms: int


@dataclass
class Storm:
    start_ms: int
    # When one gauge last had rain enough to keep it going alone, or the storm began.
    sustained_ms: int


class StormDetector:
    def __init__(self, gauge_count: int, gap_ms: int) -> None:
        self._gap_ms = gap_ms
        self._gauges_to_start = max(2, min(gauge_count, 3), gauge_count // 25)
        self._gauges_to_last = min(gauge_count, max(2, self._gauges_to_start - 1))
        self.spells: dict[str, Spell] = {}
        self.storm: Storm | None = None
        self.closed_ms: int | None = None

    def rain(self, gauge: str, from_ms: int, to_ms: int, recent_um: int) -> bool:
        """Note a wet reading, and its gauge's depth in `RECENT_MS`. True if it starts a storm."""
        if self._is_past(to_ms):
            return False
        spell = self.spells.get(gauge)
        if spell is None or self._is_past(spell.last_ms) or from_ms - spell.last_ms >= self._gap_ms:
            spell = self.spells[gauge] = Spell(from_ms, to_ms)
        elif to_ms > spell.last_ms:
            spell.last_ms = to_ms
        elif 0 < spell.first_ms - from_ms < self._gap_ms:
            spell.first_ms = from_ms

        if self.storm:
            if recent_um >= _SUSTAINING_UM and to_ms > self.storm.sustained_ms:
                self.storm.sustained_ms = to_ms
            if from_ms < self.storm.start_ms < to_ms + self._gap_ms:
                self.storm.start_ms = self._after_last_storm_ms(from_ms)
            return False
        very_wet = recent_um >= VERY_WET_UM
        wet = self._wet_spells(to_ms)
        if not very_wet and len(wet) < self._gauges_to_start:
            return False
        start_ms = self._first_tip_ms(wet, spell if very_wet else None, from_ms)
        self.storm = Storm(start_ms, to_ms if very_wet else start_ms)
        return True

    def may_go_on(self, unreported: Collection[str]) -> bool:
        """Whether gauges that were wet at their last report, and owe the next, could keep it up."""
        assert self.storm
        lasts_ms = [self.spells[gauge].last_ms for gauge in unreported if gauge in self.spells]
        return len(lasts_ms) >= self._gauges_to_last or self.storm.sustained_ms in lasts_ms

    def due_to_end_ms(self) -> int:
        """When the open storm ends, unless more rain comes."""
        assert self.storm
        lasts_ms = heapq.nlargest(self._gauges_to_last, (s.last_ms for s in self.spells.values()))
        active_ms = self.storm.sustained_ms
        if len(lasts_ms) == self._gauges_to_last:
            active_ms = max(active_ms, lasts_ms[-1])
        return min(active_ms + self._gap_ms, self.storm.start_ms + LONGEST_STORM_MS)

    def close(self, now_ms: int) -> None:
        self.storm, self.closed_ms = None, now_ms

    def _wet_spells(self, now_ms: int) -> list[Spell]:
        since_ms, until_ms = now_ms - self._gap_ms, now_ms + self._gap_ms
        return [
            spell
            for spell in self.spells.values()
            if spell.last_ms > since_ms
            and spell.first_ms < until_ms
            and not self._is_past(spell.last_ms)
        ]

    def _is_past(self, time_ms: int) -> bool:
        return self.closed_ms is not None and time_ms <= self.closed_ms

    def _after_last_storm_ms(self, time_ms: int) -> int:
        return time_ms if self.closed_ms is None else max(time_ms, self.closed_ms + 1)

    def _first_tip_ms(self, wet: list[Spell], very_wet: Spell | None, from_ms: int) -> int:
        """The first tip, passing over a gauge that had been dripping alone for longer."""
        firsts_ms = sorted(spell.first_ms for spell in wet) or [from_ms]
        in_company_ms = firsts_ms[min(1, len(firsts_ms) - 1)]
        if very_wet:
            in_company_ms = min(in_company_ms, very_wet.first_ms)
        first_ms = min(first for first in firsts_ms if first > in_company_ms - self._gap_ms)
        first_ms = max(min(first_ms, from_ms), from_ms - _MOST_GAPS_DATED_BACK * self._gap_ms)
        return self._after_last_storm_ms(first_ms)


def storm_rain(rain: Rainfall, start_ms: int, closed_ms: int) -> Rainfall:
    """A storm's own rain: from just before its first tip to its last."""
    storm = rain.between(start_ms - 1, closed_ms)
    is_own = (storm.to_ms > start_ms) | (storm.from_ms == start_ms)
    stamps_ms = storm.to_ms[is_own]
    if not len(stamps_ms):
        return storm
    return storm.between(
        min(start_ms, int(stamps_ms.min()) - 1), min(closed_ms, int(stamps_ms.max()))
    )


def find_storms(rain: Rainfall, gap_ms: int) -> list[tuple[int, int]]:
    """The periods of the storms in an archive, by the live rule, to pass to `rain.between`."""
    recents_um = np.zeros(len(rain.gauge), np.int32)
    for gauge in range(len(rain.gauge_ids)):
        rows = rain.rows(gauge)
        edges_ms = np.array([rain.to_ms[rows] - RECENT_MS, rain.to_ms[rows]])
        before_mm, after_mm = rain.cumulative_mm(gauge, edges_ms)
        recents_um[rows] = np.round((after_mm - before_mm) * UM_PER_MM)

    order = np.argsort(rain.to_ms, kind="stable")
    detector = StormDetector(len(rain.gauge_ids), gap_ms)
    periods: list[tuple[int, int]] = []
    opens_ms = last_ms = due_ms = 0
    # In slices, since millions of readings as Python objects would take a gigabyte.
    for part in np.array_split(order, len(order) // 100_000 + 1):
        columns = rain.gauge[part], rain.from_ms[part], rain.to_ms[part], recents_um[part]
        for gauge, from_ms, to_ms, recent_um in zip(*(c.tolist() for c in columns), strict=True):
            if detector.storm and to_ms > due_ms:
                due_ms = ceil_to(detector.due_to_end_ms(), MINUTE_MS)
                # An interval longer than the gap is waited for, as it is live.
                if to_ms > due_ms and (from_ms >= due_ms or to_ms - from_ms < gap_ms):
                    periods.append((opens_ms, last_ms))
                    detector.close(due_ms)
            if detector.rain(rain.gauge_ids[gauge], from_ms, to_ms, recent_um):
                assert detector.storm
                opens_ms = detector.storm.start_ms - (from_ms == to_ms)
            last_ms = to_ms
    return [*periods, (opens_ms, last_ms)] if detector.storm else periods
