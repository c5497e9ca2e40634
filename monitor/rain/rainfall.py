"""A network's rain over a period, as columns: what every fit, map and report starts from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ingest.readings import UM_PER_MM
from ingest.times import MINUTE_MS, ceil_to, floor_to
from monitor.rain.arrays import Floats, Ints

# A bin is unknown once a gap takes more than this share of it.
_TOLERATED_GAP = 0.1


@dataclass(frozen=True, eq=False)
class Rainfall:
    """The wet readings that overlap (start, end], and the gaps in which a gauge was unknown.

    Readings are ordered by gauge, then by time. Each is spread evenly over (from, to]; a tip has
    from == to. `gaps` has rows of gauge index, from and to. Where there is neither, it was dry.
    """

    gauge_ids: tuple[str, ...]
    start_ms: int
    end_ms: int
    gauge: Ints
    from_ms: Ints
    to_ms: Ints
    depth_um: Ints
    gaps: Ints

    def between(self, start_ms: int, end_ms: int) -> "Rainfall":
        """A part of the period. A reading across an end stays whole, and counts pro rata."""
        begun = (self.from_ms < end_ms) | (self.to_ms <= end_ms)
        keep = begun & (self.to_ms > start_ms)
        gaps = self.gaps[(self.gaps[:, 1] < end_ms) & (self.gaps[:, 2] > start_ms)]
        columns = self.gauge[keep], self.from_ms[keep], self.to_ms[keep], self.depth_um[keep]
        return Rainfall(self.gauge_ids, start_ms, end_ms, *columns, gaps)

    def for_gauges(self, gauge_ids: tuple[str, ...]) -> "Rainfall":
        """The same rain under another gauge list. A gauge that is new to it is unknown."""
        if gauge_ids == self.gauge_ids:
            return self
        index = {gauge_id: i for i, gauge_id in enumerate(gauge_ids)}
        moved = np.array([index.pop(gauge_id, -1) for gauge_id in self.gauge_ids])
        order = np.argsort(moved[self.gauge], kind="stable")
        rows = order[moved[self.gauge[order]] >= 0]
        gaps = [(moved[g], *period) for g, *period in self.gaps.tolist() if moved[g] >= 0]
        gaps += [(new, self.start_ms, self.end_ms) for new in index.values()]
        columns = moved[self.gauge[rows]], self.from_ms[rows], self.to_ms[rows], self.depth_um[rows]
        gap_rows = np.array(sorted(gaps), np.int64).reshape(-1, 3)
        return Rainfall(gauge_ids, self.start_ms, self.end_ms, *columns, gap_rows)

    def bin_ends_ms(self, step_ms: int) -> Ints:
        """The ends of the whole multiples of a step that cover the period."""
        first_ms = floor_to(self.start_ms, step_ms) + step_ms
        return np.arange(first_ms, ceil_to(self.end_ms, step_ms) + 1, step_ms)

    def binned_mm(self, step_ms: int) -> Floats:
        """Depth with a row per gauge and a column per `bin_ends_ms`; NaN where unknown."""
        spans = self._sum_into_bins(step_ms, self.gauge, self.from_ms, self.to_ms, self.depth_um)
        depth_mm = spans / UM_PER_MM
        if len(self.gaps):
            gauge, from_ms, to_ms = self.gaps.T
            from_ms = np.maximum(from_ms, floor_to(self.start_ms, step_ms))
            to_ms = np.minimum(to_ms, ceil_to(self.end_ms, step_ms))
            unknown_ms = self._sum_into_bins(step_ms, gauge, from_ms, to_ms, to_ms - from_ms)
            depth_mm[unknown_ms > _TOLERATED_GAP * step_ms] = np.nan
        return depth_mm

    def totals_mm(self) -> Floats:
        """Each gauge's recorded depth: a lower bound where `known_share` is under 1."""
        readings = self.from_ms, self.to_ms, self.depth_um
        inside_um = _fallen(*readings, self.end_ms) - _fallen(*readings, self.start_ms)
        return np.bincount(self.gauge, inside_um, len(self.gauge_ids)) / UM_PER_MM

    def known_share(self) -> Floats:
        """The share of the period in which each gauge was known."""
        inside_ms = np.clip(self.gaps[:, 1:], self.start_ms, self.end_ms)
        lengths_ms = inside_ms[:, 1] - inside_ms[:, 0]
        unknown_ms = np.bincount(self.gaps[:, 0], lengths_ms, len(self.gauge_ids))
        return np.clip(1 - unknown_ms / max(self.end_ms - self.start_ms, 1), 0, 1)

    def rows(self, gauge: int) -> slice:
        """Where one gauge's readings lie in the columns."""
        return slice(self._first_rows[gauge], self._first_rows[gauge + 1])

    def cumulative_mm(self, gauge: int, times_ms: Ints) -> Floats:
        """The depth recorded at a gauge up to each time; the difference of two is a window."""
        rows = self.rows(gauge)
        from_ms, to_ms, depth_um = self.from_ms[rows], self.to_ms[rows], self.depth_um[rows]
        after = np.searchsorted(to_ms, times_ms, side="right")
        fallen_um = np.concatenate([[0], np.cumsum(depth_um)])[after]
        earliest_from_ms = np.minimum.accumulate(from_ms[::-1])[::-1]
        under_way = np.searchsorted(earliest_from_ms, times_ms) - after
        for offset in range(under_way.max(initial=0)):
            times = under_way > offset
            row = after[times] + offset
            fallen_um[times] += _fallen(from_ms[row], to_ms[row], depth_um[row], times_ms[times])
        return np.asarray(fallen_um / UM_PER_MM)

    def peaks_mm(self, durations_min: Sequence[int]) -> Floats:
        """The greatest depth in any window, with a row per gauge and a column per duration."""
        peaks = np.zeros((len(self.gauge_ids), len(durations_min)))
        durations_ms = np.array(durations_min)[:, None] * MINUTE_MS
        for gauge in np.unique(self.gauge):
            rows = self.rows(gauge)
            # A window is greatest when it ends with a reading, or begins with one.
            from_ms, to_ms = self.from_ms[rows], self.to_ms[rows]
            opens_ms = np.maximum(from_ms - (from_ms == to_ms), self.start_ms)
            closes_ms = np.minimum(to_ms, self.end_ms)
            ends_ms = np.hstack(np.broadcast_arrays(closes_ms, opens_ms + durations_ms))
            edges_ms = np.clip([ends_ms - durations_ms, ends_ms], self.start_ms, self.end_ms)
            before_mm, after_mm = self.cumulative_mm(gauge, edges_ms)
            peaks[gauge] = (after_mm - before_mm).max(axis=1)
        return peaks.round(3)

    @cached_property
    def _first_rows(self) -> Ints:
        return np.searchsorted(self.gauge, np.arange(len(self.gauge_ids) + 1))

    def _sum_into_bins(
        self, step_ms: int, gauge: Ints, from_ms: Ints, to_ms: Ints, amount: Ints
    ) -> Floats:
        origin_ms = floor_to(self.start_ms, step_ms)
        bins = (ceil_to(self.end_ms, step_ms) - origin_ms) // step_ms
        first = np.maximum((np.minimum(from_ms, to_ms - 1) - origin_ms) // step_ms, 0)
        last = np.minimum((to_ms - 1 - origin_ms) // step_ms, bins - 1)
        touched = np.maximum(last - first + 1, 0)
        row = np.repeat(np.arange(len(gauge)), touched)
        column = first[row] + np.arange(len(row)) - (np.cumsum(touched) - touched)[row]
        opens_ms = origin_ms + column * step_ms
        pieces = from_ms[row], to_ms[row], amount[row]
        share = _fallen(*pieces, opens_ms + step_ms) - _fallen(*pieces, opens_ms)
        sums = np.bincount(gauge[row] * bins + column, share, len(self.gauge_ids) * bins)
        return sums.astype(np.float64).reshape(len(self.gauge_ids), bins)


def _fallen(from_ms: Ints, to_ms: Ints, amount: Ints, by_ms: Ints | int) -> Ints:
    """How much of each reading has fallen by a time, rounded down as the live windows do."""
    span_ms = to_ms - from_ms
    elapsed_ms = np.minimum(np.maximum(by_ms - from_ms, 0), span_ms)
    return np.where(by_ms >= to_ms, amount, amount * elapsed_ms // np.maximum(span_ms, 1))
