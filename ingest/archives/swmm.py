"""SWMM's rain files: `station year month day hour minute depth`, stamped at the start."""

import logging
import re
from collections.abc import Iterator
from datetime import datetime, tzinfo

from ingest.archives.records import UNSTATED
from ingest.archives.source import UNKNOWN_GAUGE, Listing, RawRow, Source, amount_reader
from ingest.tables import Table
from ingest.tables.units import unit_in, without_measures
from ingest.times import MINUTE_MS

_ROW = re.compile(r"\s*([^\s;]+)\s+(\d{4})" + r"\s+(\d\d?)" * 4 + r"\s+([^\s;]+)\s*(;.*)?")
_INTERVAL = re.compile(r"(?i)\b([1-9]\d{0,3})[ -]min")

log = logging.getLogger(__name__)


def recognises(table: Table) -> bool:
    """SWMM itself passes over a line of headings."""
    lines = [line for line in table.head_lines if _is_data(line)]
    return any(map(_ROW.fullmatch, lines[:2]))


def read(source: Source) -> Listing:
    """The format states no unit, zone or interval, but comments at the top may."""
    table = source.table
    first = next(n for n, line in enumerate(table.head_lines) if _ROW.fullmatch(line))
    comments = table.head_lines[:first]
    declared = next(filter(None, map(unit_in, map(without_measures, comments))), None)
    unit = source.unit(declared)
    read_amount, clock = amount_reader(unit), source.clock(zone_label=", ".join(comments))
    if declared is None and source.options.unit is None:
        log.warning("%s states no unit, and is read as mm: --unit says otherwise", table.path)
    if source.options.timezone is None and _has_summer_time(clock.zone):
        log.warning(
            "%s is read in %s, with its summer time: for one fixed offset, give --timezone",
            table.path,
            clock.zone,
        )
    interval = _INTERVAL.search(" ".join(comments))

    def rows() -> Iterator[RawRow]:
        for line, text in enumerate(table.lines(), 1):
            if line <= first or not _is_data(text):
                continue
            try:
                if (row := _ROW.fullmatch(text)) is None:
                    raise ValueError("expected station, year, month, day, hour, minute and depth")
                if (gauge := source.gauge(row[1])) != UNKNOWN_GAUGE:
                    stamp = "{}-{:0>2}-{:0>2} {:0>2}:{:0>2}".format(*row.groups()[1:6])
                    yield clock.read_ms(stamp), gauge, read_amount(row[7]), UNSTATED, UNSTATED, line
            except ValueError as error:
                raise table.error(str(error), line) from None

    return Listing(
        rows=rows(),
        clock=clock,
        unit=unit,
        interval_ms=int(interval[1]) * MINUTE_MS if interval else None,
        absent="dry",
        stamp="start",
    )


def _has_summer_time(zone: tzinfo) -> bool:
    return len({datetime(2020, month, 1, tzinfo=zone).utcoffset() for month in (1, 7)}) > 1


def _is_data(line: str) -> bool:
    return bool(line.strip()) and not line.lstrip().startswith(";")
