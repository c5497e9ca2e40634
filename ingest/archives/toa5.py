"""Campbell Scientific's TOA5: lines for the logger, the names, the units and the processing."""

from itertools import dropwhile
from operator import itemgetter

from ingest.archives import long
from ingest.archives.columns import TimeColumns, listed, rain_column
from ingest.archives.source import Listing, Source
from ingest.tables import Header, Table


def recognises(table: Table) -> bool:
    return any(cells[0] == "TOA5" for _, cells in table.head)


def read(source: Source) -> Listing:
    table = source.table
    head = list(dropwhile(lambda row: row[1][0] != "TOA5", table.head))
    if len(head) < 4 or len(head[0][1]) < 2:
        raise table.error("a TOA5 file begins with four lines of header", head[-1][0])
    (_, logger), (line, names), (_, units), (last_line, processing) = head[:4]
    padding = [""] * len(names)
    header = Header(table, line, names, (units + padding)[: len(names)], last_line)
    time_column = header.find(["TIMESTAMP"])
    if time_column is None:
        raise table.error("the table has no TIMESTAMP column", line)

    free = [column for column, name in enumerate(names) if name not in ("TIMESTAMP", "RECORD")]
    # Only a total is the rain of its own row: a sample may be a sum since midnight.
    totals = [column for column in free if (processing + padding)[column] == "Tot"]
    column = rain_column(source, header, free if source.options.column else totals)
    if column is None:
        cause = f"no total is named as rain: give --column with one of {listed(header, free)}"
        raise table.error(cause, line)
    times = TimeColumns(header, [time_column], itemgetter(time_column))
    return long.read(source, times, None, column, station=logger[1])
