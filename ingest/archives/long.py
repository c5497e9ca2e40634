"""A row per reading: `gauge,time,mm`, or `gauge,time` for tips. One series needs no gauge."""

from collections.abc import Callable, Iterator
from functools import lru_cache

from ingest.archives.columns import TimeColumns, unit_of
from ingest.archives.records import UNSTATED
from ingest.archives.source import ONE_TIP, UNKNOWN_GAUGE, Listing, RawRow, Source, amount_reader
from ingest.tables import Header, parse_number
from ingest.tables.numbers import quoted
from ingest.tables.units import UNITS
from ingest.times import MINUTE_MS, SECOND_MS

_LARGEST_WHOLE = 2**62
_LONGEST_INTERVAL_MS = 10**12

CellReader = Callable[[list[str]], int]


def read(
    source: Source,
    times: TimeColumns,
    gauge_column: int | None,
    rain_column: int | None,
    station: str = "",
) -> Listing:
    header = times.header
    unit = UNITS["tips"] if rain_column is None else unit_of(source, header, [rain_column])
    read_amount, clock = amount_reader(unit), times.clock(source)
    heading = "" if rain_column is None else header.names[rain_column]
    only_gauge = source.only_gauge(heading, station) if gauge_column is None else UNKNOWN_GAUGE
    read_interval, read_seq = _interval_reader(header), _seq_reader(header)
    usual_interval = 0 if rain_column is None else UNSTATED

    def rows() -> Iterator[RawRow]:
        text_of, find_gauge = times.text_of, source.gauge
        last_text, time_ms = None, 0
        for line, cells in header.rows():
            try:
                gauge = only_gauge if gauge_column is None else find_gauge(cells[gauge_column])
                if gauge == UNKNOWN_GAUGE:
                    continue
                if (text := text_of(cells)) != last_text:
                    last_text, time_ms = text, clock.read_ms(text)
                amount = ONE_TIP if rain_column is None else read_amount(cells[rain_column])
                interval_ms = read_interval(cells) if read_interval else usual_interval
                seq = read_seq(cells) if read_seq else UNSTATED
            except ValueError as error:
                raise source.table.error(str(error), line) from None
            yield time_ms, gauge, amount, interval_ms, seq, line

    return Listing(rows=rows(), clock=clock, unit=unit, stamp=times.stamp)


def _interval_reader(header: Header) -> CellReader | None:
    for name, unit_ms in (("interval_s", SECOND_MS), ("interval_min", MINUTE_MS)):
        if (column := header.find([name])) is not None:
            return _whole_reader(column, unit_ms, _LONGEST_INTERVAL_MS, "an interval")
    return None


def _seq_reader(header: Header) -> CellReader | None:
    column = header.find(["seq"])
    return None if column is None else _whole_reader(column, 1, _LARGEST_WHOLE, "a seq")


def _whole_reader(column: int, scale: int, largest: int, meaning: str) -> CellReader:
    @lru_cache(maxsize=4096)
    def read_whole(text: str) -> int:
        number = int(text) if text.isdecimal() and len(text) < 20 else parse_number(text) or 0
        if not 0 <= number * scale <= largest:
            raise ValueError(f"{quoted(text)} is not {meaning}")
        return round(number * scale)

    return lambda cells: read_whole(cells[column])
