"""Barcelona's tip files: `"AGBE";3/2/94 14:42:24;7`, the last cell being tenths of a second."""

import re
from collections.abc import Iterator
from functools import lru_cache

from ingest.archives.records import UNSTATED
from ingest.archives.source import ONE_TIP, UNKNOWN_GAUGE, Listing, RawRow, Source
from ingest.tables import Row, Table, is_number, parse_number
from ingest.tables.numbers import quoted
from ingest.tables.units import UNITS

# A tip at midnight has no time of day.
_STAMP = re.compile(r"\d\d?/\d\d?/\d\d(\d\d)?( +\d\d?:\d\d:\d\d)?")
_TENTH_MS = 100


def recognises(table: Table) -> bool:
    """It has no header, so the first row of three cells is already a tip."""
    row = _first_row(table)
    if row is None or any(row[1][3:]) or not _STAMP.fullmatch(row[1][1]):
        return False
    return is_number(row[1][2]) and parse_number(row[1][2]) in range(10)


def read(source: Source) -> Listing:
    clock = source.clock(order="dmy")
    first_line, _ = _first_row(source.table) or (1, [])

    def rows() -> Iterator[RawRow]:
        for line, cells in source.table.rows(first_line - 1):
            try:
                if len(cells) < 3:
                    raise ValueError("expected a gauge, a date and time, and tenths of a second")
                if (gauge := source.gauge(cells[0])) != UNKNOWN_GAUGE:
                    time_ms = clock.read_ms(cells[1]) + _fraction_ms(cells[2])
                    yield time_ms, gauge, ONE_TIP, 0, UNSTATED, line
            except ValueError as error:
                raise source.table.error(str(error), line) from None

    return Listing(rows=rows(), clock=clock, unit=UNITS["tips"])


def _first_row(table: Table) -> Row | None:
    return next((row for row in table.head if sum(map(bool, row[1])) >= 3), None)


@lru_cache(maxsize=64)
def _fraction_ms(text: str) -> int:
    tenths = parse_number(text)
    if tenths is None or tenths not in range(10):
        raise ValueError(f"{quoted(text)} is not a count of tenths of a second")
    return round(tenths * _TENTH_MS)
