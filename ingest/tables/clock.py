"""From a column's stamps to UTC, through the changes of a local clock."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from itertools import pairwise

from ingest.tables.dates import DateOrder, parse_stamp
from ingest.tables.numbers import quoted
from ingest.times import SECOND_MS, to_ms

_LOCAL_EPOCH = datetime.fromisoformat("1970-01-01")
_MILLISECOND = timedelta(milliseconds=1)


class Clock:
    """Reads stamps. One in the hour that autumn repeats is given as its first occurrence."""

    def __init__(self, zone: tzinfo, order: DateOrder, zone_advice: str = "") -> None:
        self.zone = zone
        # For each such stamp read, in Unix seconds, how much later its second occurrence is.
        self.repeated_ms: dict[int, int] = {}
        self._order, self._zone_advice = order, zone_advice
        self._epochs: dict[date, datetime | None] = {}

    def read_ms(self, text: str) -> int:
        moment = parse_stamp(text, self._order)
        if moment.tzinfo is not None:
            return to_ms(moment)
        day = moment.date()
        if day not in self._epochs:
            self._epochs[day] = self._epoch_on(day)
        if epoch := self._epochs[day]:
            return (moment - epoch) // _MILLISECOND

        first_ms, second_ms = (to_ms(moment.replace(tzinfo=self.zone, fold=f)) for f in (0, 1))
        if second_ms < first_ms:
            raise ValueError(
                f"{quoted(text)} does not exist in {self.zone}, where the clocks went forward"
                f"{self._zone_advice}"
            )
        if second_ms > first_ms:
            self.repeated_ms[first_ms // SECOND_MS] = second_ms - first_ms
        return first_ms

    def _epoch_on(self, day: date) -> datetime | None:
        """What that day's clock showed at the Unix epoch. None on a day when it changed."""
        dawn = datetime.combine(day, time.min, self.zone).utcoffset()
        dusk = datetime.combine(day, time.max.replace(fold=1), self.zone).utcoffset()
        return _LOCAL_EPOCH + dawn if dawn is not None and dawn == dusk else None


def second_pass_start(times_ms: Sequence[int]) -> int | None:
    """Where successive stamps within a repeated hour step back, if they do so just once."""
    steps_back = [i for i, (a, b) in enumerate(pairwise(times_ms), 1) if b < a]
    return steps_back[0] if len(steps_back) == 1 else None
