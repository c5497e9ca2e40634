"""Periods when a gauge was being serviced or was faulty: rows of gauge, from, to."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import tzinfo
from itertools import dropwhile
from pathlib import Path

from ingest.tables import Row, Table, find_header
from ingest.tables.clock import Clock
from ingest.tables.dates import DateOrder, date_order_of, is_stamp, parse_stamp
from ingest.tables.names import GAUGE_NAMES
from ingest.times import DAY_MS, SECOND_MS

_COLUMNS = (
    GAUGE_NAMES,
    ("from", "start", "since", "start_time", "begin"),
    ("to", "end", "until", "end_time"),
)

log = logging.getLogger(__name__)

Period = tuple[int, int]


def read_maintenance(
    paths: Iterable[Path], ids: Collection[str], zone: tzinfo, order: DateOrder | None = None
) -> dict[str, tuple[Period, ...]]:
    """Each gauge's periods, as `Network.maintenance_ms` holds them."""
    periods: defaultdict[str, set[Period]] = defaultdict(set)
    for path in paths:
        unknown = set()
        for gauge, period in _periods(Table(path), zone, order):
            if gauge in ids:
                periods[gauge].add(period)
            else:
                unknown.add(gauge)
        if unknown:
            log.warning("%s: skipped %s: not in the gauge list", path, ", ".join(sorted(unknown)))
    return {gauge: tuple(sorted(found)) for gauge, found in periods.items()}


def _periods(table: Table, zone: tzinfo, order: DateOrder | None) -> Iterator[tuple[str, Period]]:
    header = find_header(table, lambda h: None not in map(h.find, _COLUMNS))
    if header:
        columns = [header.find(names) or 0 for names in _COLUMNS]
        rows = [(line, [cells[c].strip() for c in columns]) for line, cells in header.rows()]
    else:
        rows = _rows_by_position(table)
    order = order or date_order_of(stamp for _, cells in rows for stamp in cells[1:])
    if order is None and rows[0][0] == table.head[0][0] and table.separator == ";":
        # Barcelona's own form, with no header, puts the day first.
        order = "dmy"
    if order is None:
        cause = 'the dates read in more than one way: set date_order = "dmy" or "mdy" in the site'
        raise table.error(cause, rows[0][0])
    clock = Clock(zone, order)
    for line, (gauge, since, until) in rows:
        try:
            yield gauge, _period(clock, since, until, order)
        except ValueError as error:
            raise table.error(str(error), line) from None


def _rows_by_position(table: Table) -> list[Row]:
    rows = [(line, [cell.strip() for cell in [*cells, "", ""][:3]]) for line, cells in table.rows()]
    rows = [(line, cells) for line, cells in rows if not cells[0].startswith("#")]
    dated = list(dropwhile(lambda row: not any(map(is_stamp, row[1][1:])), rows))
    if not dated and len(rows) > 1:
        raise table.error("expected rows of gauge, from, to", rows[1][0])
    return dated


def _period(clock: Clock, since: str, until: str, order: DateOrder) -> Period:
    """The widest period that the stamps can mean: a bare date stands for the whole day."""
    since_ms, until_ms = clock.read_ms(since), clock.read_ms(until)
    if ":" not in until and parse_stamp(until, order).hour == 0:
        until_ms += DAY_MS
    until_ms += clock.repeated_ms.get(until_ms // SECOND_MS, 0)
    if until_ms < since_ms:
        raise ValueError(f"the period ends at {until}, before it begins")
    return since_ms, until_ms
