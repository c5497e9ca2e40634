"""Barcelona's tip files: `"AGBE";3/2/94 14:42:24;7`, the last cell being tenths of a second."""

import re
from collections.abc import Iterator

from ingest.archives.records import UNSTATED
from ingest.archives.source import ONE_TIP, UNKNOWN_GAUGE, Listing, RawRow, Source
from ingest.tables import Table
from ingest.tables.units import UNITS

# A tip at midnight has no time of day.
_STAMP = re.compile(r"\d\d?/\d\d?/\d\d(\d\d)?( +\d\d?:\d\d:\d\d)?")
_TENTHS_MS = {str(tenths): 100 * tenths for tenths in range(10)}


def recognises(table: Table) -> bool:
    """It has no header, so the first row is already a tip."""
    cells = table.head[0][1]
    if len(cells) < 3 or any(cells[3:]):
        return False
    return _STAMP.fullmatch(cells[1]) is not None and cells[2] in _TENTHS_MS


def read(source: Source) -> Listing:
    clock = source.clock(order="dmy")

    def rows() -> Iterator[RawRow]:
        for line, cells in source.table.rows():
            try:
                if len(cells) < 3 or (tenths_ms := _TENTHS_MS.get(cells[2].strip())) is None:
                    raise ValueError("expected a gauge, a date and time, and tenths of a second")
                if (gauge := source.gauge(cells[0])) != UNKNOWN_GAUGE:
                    yield clock.read_ms(cells[1]) + tenths_ms, gauge, ONE_TIP, 0, UNSTATED, line
            except ValueError as error:
                raise source.table.error(str(error), line) from None

    return Listing(rows=rows(), clock=clock, unit=UNITS["tips"])
