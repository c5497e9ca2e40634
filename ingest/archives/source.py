"""What every format's reader is given, and what it gives back."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from typing import Literal

from ingest.archives.options import ArchiveOptions
from ingest.archives.records import MISSING
from ingest.network import Network
from ingest.tables import Table, parse_number
from ingest.tables.clock import Clock
from ingest.tables.dates import DateOrder, date_order_of, zone_called, zone_in
from ingest.tables.numbers import quoted
from ingest.tables.units import UNITS, Unit, unit_called

# Time, gauge, amount, interval, seq and line. The amount is in thousandths of a mm, of a mm/h or
# of a tip, as the listing's unit says.
RawRow = tuple[int, int, int, int, int, int]

ONE_TIP = 1000
UNKNOWN_GAUGE = -1
_LARGEST_AMOUNT = 1e7
_MOST_NAMES_KEPT = 1000


@dataclass(frozen=True, kw_only=True)
class Listing:
    """A file's rows, and what its format says of them."""

    rows: Iterator[RawRow]
    clock: Clock
    unit: Unit = UNITS["mm"]
    # None leaves each of these to be worked out from the rows.
    interval_ms: int | None = None
    absent: Literal["dry", "missing"] | None = None
    stamp: Literal["start", "end"] = "end"
    # As it came off the wire, where the first of two readings that disagree stands.
    is_raw: bool = False


class Source:
    """One file, and the network and options that it is read with."""

    def __init__(self, table: Table, network: Network, options: ArchiveOptions) -> None:
        self.table, self.network, self.options = table, network, options
        self.unknown_names: set[str] = set()
        self._positions = {gauge: position for position, gauge in enumerate(network.ids)}
        aliases = [
            (alias, position)
            for position, gauge in enumerate(network.gauges)
            for alias in {_loosely(gauge.id), _loosely(gauge.name)}
        ]
        uses = Counter(alias for alias, _ in aliases)
        self._aliases = {alias: position for alias, position in aliases if uses[alias] == 1}
        self.gauge = lru_cache(maxsize=65_536)(self._gauge)

    def find_gauge(self, name: str) -> int | None:
        """A gauge's position in the network, by its id or, if no other could be meant, its name."""
        return self._positions.get(name.strip(), self._aliases.get(_loosely(name)))

    def _gauge(self, name: str) -> int:
        if not name.strip():
            raise ValueError("the row names no gauge")
        position = self.find_gauge(name)
        if position is None and len(self.unknown_names) < _MOST_NAMES_KEPT:
            self.unknown_names.add(name.strip())
        return UNKNOWN_GAUGE if position is None else position

    def only_gauge(self, *hints: str) -> int:
        """The gauge of a file with one series, which may name it in a title or a heading."""
        if self.options.gauge is not None:
            position = self.find_gauge(self.options.gauge)
            if position is None:
                raise self.table.error(f"--gauge {self.options.gauge} is not in the gauge list")
            return position
        for hint in hints:
            if (position := self.find_gauge(hint)) is not None:
                return position
        if len(self.network.gauges) > 1:
            raise self.table.error("the file names none of the site's gauges: give --gauge ID")
        return 0

    def unit(self, declared: Unit | None) -> Unit:
        return unit_called(self.options.unit) if self.options.unit else declared or UNITS["mm"]

    def clock(
        self, stamps: Iterable[str] = (), zone_label: str = "", order: DateOrder | None = None
    ) -> Clock:
        """The options overrule the file's own zone and order, and those overrule the site's."""
        stamps = iter(stamps)
        first = next(stamps, "")
        order = self.options.date_order or order or date_order_of(chain([first], stamps))
        if order is None:
            raise self.table.error(
                f"the dates, such as {quoted(first)}, read in more than one way: "
                "give --date-order dmy (day first), mdy (month first) or ymd"
            )
        try:
            named = self.options.timezone
            zone = zone_called(named) if named else zone_in(zone_label)
        except ValueError as error:
            raise self.table.error(f"{error}: give --timezone") from None
        advice = "; if the logger ignores summer time, give its offset, such as --timezone +01:00"
        return Clock(zone or self.network.timezone, order, advice)


def amount_reader(unit: Unit) -> Callable[[str], int]:
    """A function from a cell to a row's amount."""

    @lru_cache(maxsize=4096)
    def read(text: str) -> int:
        number = 0 if text.strip().lower() in ("t", "tr", "trace") else parse_number(text)
        # Loggers and agencies mark missing data with -1, -9, -99.9, -999, -6999 and so on.
        if number is None or number == -1 or number <= -9:
            return MISSING
        if not 0 <= number <= _LARGEST_AMOUNT:
            raise ValueError(f"{quoted(text)} is not an amount of rain")
        if unit.mm is None and number % 1:
            raise ValueError(f"{quoted(text)} is not a whole number of tips: give --unit")
        return round(number * (unit.mm or 1) * 1000)

    return read


def _loosely(name: str) -> str:
    """Without the case, and the zeros that a spreadsheet adds to a number or takes from it."""
    text = unicodedata.normalize("NFKC", name).strip().casefold()
    number = re.fullmatch(r"(\d{1,20})(\.0+)?", text)
    return str(int(number[1])) if number else text
