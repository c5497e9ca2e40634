"""Exact rolling windows at one gauge. The window of duration D at time t is (t - D, t]."""

from array import array
from bisect import bisect_right
from collections.abc import Sequence


class RainSeries:
    """A gauge's wet readings in time order, with their running total.

    Any window is the difference of two totals, so its cost does not depend on its length. Depths
    are whole micrometres, and do not depend on the order in which readings were added.
    """

    __slots__ = ("_earliest_from_ms", "_from_ms", "_seq", "_to_ms", "_total_um")

    def __init__(self) -> None:
        self._to_ms = array("q")
        self._from_ms = array("q")
        self._seq = array("q")
        # The total before each reading, and last the total of all.
        self._total_um = array("q", [0])
        # The earliest start of this reading or any later one, since intervals may overlap.
        self._earliest_from_ms = array("q")

    @property
    def held_um(self) -> int:
        """All the rain in the series: a bound on every window."""
        return self._total_um[-1] - self._total_um[0]

    @property
    def added_um(self) -> int:
        """All the rain that was ever added, forgotten or not."""
        return self._total_um[-1]

    def add(self, time_ms: int, depth_um: int, interval_ms: int = 0, seq: int = 0) -> None:
        row = self._row_after(time_ms)
        from_ms = time_ms - interval_ms
        totals, earliest = self._total_um, self._earliest_from_ms
        self._to_ms.insert(row, time_ms)
        self._from_ms.insert(row, from_ms)
        self._seq.insert(row, seq)
        totals.insert(row + 1, totals[row] + depth_um)
        earliest.insert(row, from_ms)
        if row + 1 < len(earliest):
            earliest[row] = min(from_ms, earliest[row + 1])
            for later in range(row + 2, len(totals)):
                totals[later] += depth_um
        while row > 0 and earliest[row - 1] > from_ms:
            row -= 1
            earliest[row] = from_ms

    def depth_of_um(self, time_ms: int, seq: int) -> int | None:
        """The depth of the reading with this identity, if the series has it."""
        row = self._row_after(time_ms - 1)
        while row < len(self._to_ms) and self._to_ms[row] == time_ms:
            if self._seq[row] == seq:
                return self._total_um[row + 1] - self._total_um[row]
            row += 1
        return None

    def total_um(self, by_ms: int) -> int:
        """The running total at a time, with intervals under way counted pro rata."""
        row = self._row_after(by_ms)
        total_um = self._total_um[row]
        earliest = self._earliest_from_ms
        while row < len(earliest) and earliest[row] < by_ms:
            from_ms = self._from_ms[row]
            if from_ms < by_ms:
                depth_um = self._total_um[row + 1] - self._total_um[row]
                total_um += depth_um * (by_ms - from_ms) // (self._to_ms[row] - from_ms)
            row += 1
        return total_um

    def window_um(self, end_ms: int, duration_ms: int) -> int:
        return self.total_um(end_ms) - self.total_um(end_ms - duration_ms)

    def peak(self, duration_ms: int, after_ms: int, until_ms: int) -> tuple[int, int]:
        """The depth and the end of the greatest window that ends in (after, until]."""
        # A window is greatest when it ends with a reading, or begins with an interval.
        ends_ms = [*self.times_ms(after_ms, until_ms), until_ms]
        row, earliest = self._row_after(after_ms - duration_ms), self._earliest_from_ms
        while row < len(earliest) and earliest[row] + duration_ms < until_ms:
            end_ms = self._from_ms[row] + duration_ms
            if after_ms < end_ms < until_ms and self._from_ms[row] < self._to_ms[row]:
                ends_ms.append(end_ms)
            row += 1
        end_ms = max(ends_ms, key=lambda end_ms: self.window_um(end_ms, duration_ms))
        return self.window_um(end_ms, duration_ms), end_ms

    def within_until_ms(self, total_um: int) -> int:
        """A time up to which the running total is no more than this, which it passes later."""
        row = bisect_right(self._total_um, total_um) - 1
        return self._earliest_from_ms[row] - 1

    def times_ms(self, after_ms: int, until_ms: int) -> Sequence[int]:
        """The stamps in (after, until]."""
        return self._to_ms[self._row_after(after_ms) : self._row_after(until_ms)]

    def columns(self, after_ms: int) -> tuple["array[int]", "array[int]", "array[int]"]:
        """Start, end, and running total before and after, of the readings later than a time."""
        row = self._row_after(after_ms)
        return self._from_ms[row:], self._to_ms[row:], self._total_um[row:]

    def forget(self, until_ms: int) -> None:
        if row := self._row_after(until_ms):
            for name in self.__slots__:
                del getattr(self, name)[:row]

    def _row_after(self, time_ms: int) -> int:
        """The first reading stamped later. Most often there is none, and no need to search."""
        to_ms = self._to_ms
        return bisect_right(to_ms, time_ms) if to_ms and to_ms[-1] > time_ms else len(to_ms)
