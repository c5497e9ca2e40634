"""A row per time, and a column per gauge."""

import re
from collections.abc import Iterator
from typing import Literal

from ingest.archives.columns import TimeColumns, unit_of
from ingest.archives.records import UNSTATED
from ingest.archives.source import Listing, RawRow, Source, amount_reader
from ingest.tables import Header

# Round a gauge's id, as in "AGBE (mm)" and "rain_AGBE".
_TRIMMINGS = re.compile(
    r"(?i)^(rain|rainfall|precip|mm)[ _]|[(\[][^()\[\]]*[)\]]$|[ _](mm|in|inch|inches)([_/]hr?)?$"
)


def fits(source: Source, header: Header, free: list[int]) -> bool:
    gauges = [column for column in free if _gauge_of(source, header.names[column]) is not None]
    # With --gauge, a file's one series is that gauge's, whatever its heading.
    return bool(gauges) and not (source.options.gauge and len(free) == 1)


def read(source: Source, times: TimeColumns, free: list[int]) -> Listing:
    header = times.header
    columns = _gauge_columns(source, header, free)
    unit = unit_of(source, header, list(columns.values()))
    read_amount, clock = amount_reader(unit), times.clock(source)

    def rows() -> Iterator[RawRow]:
        for line, cells in header.rows():
            try:
                time_ms = clock.read_ms(times.text_of(cells))
            except ValueError as error:
                raise source.table.error(str(error), line) from None
            for gauge, column in columns.items():
                try:
                    yield time_ms, gauge, read_amount(cells[column]), UNSTATED, UNSTATED, line
                except ValueError as error:
                    raise source.table.error(f"{header.names[column]}: {error}", line) from None

    absent: Literal["missing"] | None = "missing" if len(free) > 1 else None
    return Listing(rows=rows(), clock=clock, unit=unit, stamp=times.stamp, absent=absent)


def _gauge_of(source: Source, heading: str) -> int | None:
    gauge = source.find_gauge(heading)
    return source.find_gauge(_TRIMMINGS.sub("", heading)) if gauge is None else gauge


def _gauge_columns(source: Source, header: Header, free: list[int]) -> dict[int, int]:
    columns: dict[int, int] = {}
    for column in free:
        gauge = _gauge_of(source, header.names[column])
        if gauge is None:
            source.unknown_names.add(header.names[column])
        elif columns.setdefault(gauge, column) != column:
            cause = f"the gauge {source.network.ids[gauge]} has two columns"
            raise source.table.error(cause, header.line)
    return columns
