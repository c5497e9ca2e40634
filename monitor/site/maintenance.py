"""Periods when a gauge was being serviced or was faulty: rows of gauge, from, to."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import tzinfo
from pathlib import Path

from ingest.tables import Table
from ingest.tables.clock import Clock
from ingest.tables.dates import DateOrder, date_order_of, is_stamp, parse_stamp
from ingest.times import DAY_MS, SECOND_MS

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
    rows = [(line, [cell.strip() for cell in cells] + ["", ""]) for line, cells in table.rows()]
    rows = [(line, cells) for line, cells in rows if not cells[0].startswith(("#", "```"))]
    dated = [line for line, cells in rows if any(map(is_stamp, cells[1:3]))]
    if not dated and len(rows) > 1:
        raise table.error("expected rows of gauge, from, to", rows[1][0])
    rows = [(line, cells) for line, cells in rows if dated and line >= dated[0]]

    order = order or date_order_of(stamp for _, cells in rows for stamp in cells[1:3])
    if order is None and dated[0] == table.head[0][0] and table.separator == ";":
        # Barcelona's own form, with no header, puts the day first.
        order = "dmy"
    if order is None:
        cause = 'the dates read in more than one way: set date_order = "dmy" or "mdy" in the site'
        raise table.error(cause, dated[0])
    clock = Clock(zone, order)
    for line, (gauge, since, until, *_) in rows:
        try:
            yield gauge, _period(clock, since, until, order)
        except ValueError as error:
            raise table.error(str(error), line) from None


def _period(clock: Clock, since: str, until: str, order: DateOrder) -> Period:
    """The widest period that the stamps can mean: a bare date stands for the whole day."""
    since_ms, until_ms = clock.read_ms(since), clock.read_ms(until)
    if ":" not in until and parse_stamp(until, order).hour == 0:
        until_ms += DAY_MS
    until_ms += clock.repeated_ms.get(until_ms // SECOND_MS, 0)
    if until_ms < since_ms:
        raise ValueError(f"the period ends at {until}, before it begins")
    return since_ms, until_ms
