"""Plain tables with a header: which of the tips, long and wide layouts one has."""

from ingest.archives import long, wide
from ingest.archives.columns import find_times, holds_numbers, listed, rain_column
from ingest.archives.source import Listing, Source
from ingest.tables import Header, words
from ingest.tables.names import GAUGE_NAMES

# Numbers that accompany tips, and are not their size.
_BOOKKEEPING = {"", "id", "seq", "row", "record", "index", "no", "lat", "lon", "x", "y"}


def read(source: Source) -> Listing:
    times = find_times(source.table)
    header = times.header
    free = [c for c, name in enumerate(header.names) if name and c not in times.columns]
    gauge_column = _gauge_column(source, header, free)
    if gauge_column is not None:
        free.remove(gauge_column)
    elif source.options.column is None and wide.fits(source, header, free):
        return wide.read(source, times, free)
    rain = _rain_or_tips(source, header, free, has_gauges=gauge_column is not None)
    return long.read(source, times, gauge_column, rain)


def _gauge_column(source: Source, header: Header, free: list[int]) -> int | None:
    """The column whose cells are the site's gauges, or failing that, whose name says so."""
    rows = [cells for line, cells in source.table.head if line > header.last_line]
    named = header.find(GAUGE_NAMES)
    if named not in free or source.find_gauge(header.names[named]) is not None:
        named = None
    unnumbered = [column for column in free if not holds_numbers(header, column)]
    for column in unnumbered if named is None else [named, *unnumbered]:
        if any(source.find_gauge(row[column]) is not None for row in rows if column < len(row)):
            return column
    if named is not None and words(header.names[named]) == ["id"]:
        # Without a gauge in it, an id that differs on every row only counts the rows.
        ids = [row[named] for row in rows if named < len(row)]
        return None if len(set(ids)) == len(ids) > 1 and holds_numbers(header, named) else named
    return named


def _rain_or_tips(source: Source, header: Header, free: list[int], has_gauges: bool) -> int | None:
    """The rain's column. None if there is none, so that each row is a tip."""
    if source.options.column == "none":
        return None
    if (column := rain_column(source, header, free)) is not None:
        return column
    numeric = [
        column
        for column in free
        if holds_numbers(header, column)
        and "".join(words(header.names[column])) not in _BOOKKEEPING
    ]
    if not has_gauges and len(numeric or free) == 1:
        return (numeric or free)[0]
    if not has_gauges and free:
        raise source.table.error(
            f"none of the columns {listed(header, free)} is a gauge of the site; "
            "if one holds a gauge's rain, give --column NAME and --gauge ID",
            header.line,
        )
    if numeric:
        raise source.table.error(
            f"no column is named as rain: give --column with one of {listed(header, numeric)}, "
            "or --column none if each row is one tip",
            header.line,
        )
    return None
