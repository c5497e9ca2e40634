"""Exports of Onset's HOBO loggers, whose event column is a running count."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from ingest.archives.columns import listed, rain_column
from ingest.archives.records import MISSING, UNSTATED
from ingest.archives.source import Listing, RawRow, Source, amount_reader
from ingest.tables import Header, Table, find_header, words
from ingest.tables.units import UNITS, Unit, unit_in

# The serial numbers in a heading, and the scale that is already in the figures.
_DETAILS = re.compile(r"\((?:LGR|SEN|LBL)[^()]*\)|\([\d.,]+\)")


def recognises(table: Table) -> bool:
    return find_header(table, _is_header) is not None


def read(source: Source) -> Listing:
    header = find_header(source.table, _is_header)
    assert header is not None
    header = replace(header, names=[_DETAILS.sub("", name).strip() for name in header.names])
    time_columns = _time_columns(header)
    column = _event_column(source, header, list(range(time_columns.stop, len(header.names))))
    unit = source.unit(unit_in(header.names[column]) or UNITS["tips"])

    def amounts() -> Iterator[tuple[int, str, int]]:
        return _amounts(header, time_columns, column, unit)

    zone = ", ".join(header.names[time_columns])
    clock = source.clock((stamp for _, stamp, _ in amounts()), zone)
    gauge = source.only_gauge(header.titles.strip('",;\t \n').removeprefix("Plot Title:"))
    # A station's rain sensor logs each interval's own depth; an event logger only counts up.
    is_running = _is_event(header.names[column]) or _only_rises(a for _, _, a in amounts())

    def rows() -> Iterator[RawRow]:
        previous = None
        for line, stamp, amount in amounts():
            try:
                time_ms = clock.read_ms(stamp)
                if not is_running:
                    yield time_ms, gauge, amount, UNSTATED, UNSTATED, line
                elif amount != MISSING:
                    yield time_ms, gauge, _rise(previous, amount), 0, UNSTATED, line
                    previous = amount
            except ValueError as error:
                raise source.table.error(str(error), line) from None

    return Listing(rows=rows(), clock=clock, unit=unit)


def _is_header(header: Header) -> bool:
    names = header.names
    if len(names) < 2 or not any(words(name)[:1] == ["date"] for name in names[:2]):
        return False
    is_numbered_events = names[0] == "#" and any(map(_is_event, names))
    return is_numbered_events or "LGR S/N" in "".join(names) or "Plot Title:" in header.titles


def _time_columns(header: Header) -> slice:
    """The rows may be numbered, and the date and the time may be apart."""
    first = 0 if words(header.names[0])[:1] == ["date"] else 1
    return slice(first, first + (2 if words(header.names[first]) == ["date"] else 1))


def _is_event(name: str) -> bool:
    return words(name)[:1] in (["event"], ["events"])


def _event_column(source: Source, header: Header, free: list[int]) -> int:
    events = [column for column in free if _is_event(header.names[column])]
    if len(events) == 1 and source.options.column is None:
        return events[0]
    column = rain_column(source, header, free)
    if column is None:
        cause = f"give --column with the one of {listed(header, free)} that counts the rain"
        raise source.table.error(cause, header.line)
    return column


def _amounts(
    header: Header, time_columns: slice, column: int, unit: Unit
) -> Iterator[tuple[int, str, int]]:
    """Line, stamp and amount. Other sensors' rows, and the details beside them, are passed over."""
    read_amount = amount_reader(unit)
    for line, cells in header.table.rows(header.last_line):
        if len(cells) > column and cells[time_columns.start].strip() and cells[column].strip():
            try:
                yield line, " ".join(cells[time_columns]), read_amount(cells[column])
            except ValueError as error:
                raise header.table.error(str(error), line) from None


def _only_rises(amounts: Iterator[int]) -> bool:
    has_risen = False
    for before, after in pairwise(amount for amount in amounts if amount != MISSING):
        if after < before:
            return False
        has_risen |= after > before
    return has_risen


def _rise(previous: int | None, count: int) -> int:
    """The first count is a baseline, and so is the zero of a logger launched again."""
    if previous is None or count == 0:
        return 0
    if count < previous:
        raise ValueError("the running count falls here: put each deployment in a file of its own")
    return count - previous
