"""Tables of annual maxima: a row for each year, and a column for each duration."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ingest.archives import ArchiveOptions
from ingest.errors import InputError
from ingest.limits import is_possible
from ingest.readings import UM_PER_MM
from ingest.tables import Header, Table, find_header, parse_number, words
from ingest.tables.units import UNITS, Unit, unit_called, unit_in, unit_in_titles
from ingest.times import MINUTE_MS
from monitor.rain.extremes.formulas import DAY_MIN, HOUR_MIN
from monitor.rain.extremes.maxima import AnnualMaxima
from monitor.site.idf_labels import Label, parse_label

_YEAR_NAMES = ("year", "yr", "water year", "any", "ano", "annee", "anno", "jahr", "jaar")
_GAUGE_NAMES = ("gauge", "gauge id", "station", "station id", "id")
_ARCHIVE_NAMES = ("month", "mo", "mon", "mes", "mois", "monat", "day", "doy", "time", "timestamp")
_WHEN_IT_FELL = frozenset(["date", "datum", "fecha", "time"])
_GAUGE_AND_DURATION = re.compile(r"(.+?)[_ ](\d+ ?[^\W\d].*)")
# Also a water year, such as 1994/95, and a spreadsheet's 1994.0.
_YEAR = re.compile(r"([12]\d{3})(?:[/-](?:\d\d)?\d\d|[.,]0+)?")


@dataclass(frozen=True, slots=True)
class Column:
    index: int
    # Where the heading names one, as in SAGR_5min.
    gauge: str | None
    duration_min: int
    mm_per_unit: float


@dataclass(frozen=True, slots=True)
class Cell:
    line: int
    gauge: str
    duration_min: int
    year: int
    depth_mm: float
    known_share: float


def read_maxima_tables(paths: Sequence[Path], options: ArchiveOptions) -> AnnualMaxima | None:
    """None if the files are archives. A table that names no gauge is called after its file."""
    headers = {path: header for path in paths if (header := _header(path, options))}
    if not headers:
        return None
    for path in paths:
        if path not in headers:
            raise InputError("give either archives or tables of annual maxima, not both", path)
    cells: dict[tuple[str, int, int], Cell] = {}
    for path, header in headers.items():
        for cell in _cells(header, options):
            earlier = cells.setdefault((cell.gauge, cell.duration_min, cell.year), cell)
            if earlier.depth_mm != cell.depth_mm:
                cause = f"{cell.year} has two different maxima of {cell.duration_min} min"
                raise InputError(cause, path, cell.line)
    if not cells:
        raise InputError("the table has no depths", paths[0])

    gauges, durations, years = (sorted(set(axis)) for axis in zip(*cells, strict=True))
    depth_mm = np.full((len(gauges), len(durations), len(years)), np.nan)
    known_share = np.zeros((len(gauges), len(years)))
    for cell in cells.values():
        gauge, year = gauges.index(cell.gauge), years.index(cell.year)
        depth_mm[gauge, durations.index(cell.duration_min), year] = cell.depth_mm
        known_share[gauge, year] = cell.known_share
    return AnnualMaxima(tuple(gauges), tuple(durations), tuple(years), depth_mm, known_share)


def format_maxima_csv(maxima: AnnualMaxima) -> str:
    """A table that `read_maxima_tables` reads back, incomplete years and all."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["gauge", "year", "known_share", *(f"{d}min" for d in maxima.durations_min)])
    for gauge, year in np.argwhere(maxima.known_share > 0):
        depths = ["" if math.isnan(mm) else f"{mm:g}" for mm in maxima.depth_mm[gauge, :, year]]
        share = f"{math.floor(maxima.known_share[gauge, year] * 1000 + 1e-6) / 1000:g}"
        # A spreadsheet would run a name that begins with a sign as a formula.
        name = re.sub(r"^(?=\W)", "'", maxima.gauge_ids[gauge])
        writer.writerow([name, maxima.years[year], share, *depths])
    return text.getvalue()


def _header(path: Path, options: ArchiveOptions) -> Header | None:
    def fits(header: Header) -> bool:
        has_durations = any(_heading(name) for name in header.names)
        return has_durations and header.find(_YEAR_NAMES) is not None

    # A pipe can be read only once, and is left to the archive's reader.
    if not path.is_file():
        return None
    header = find_header(Table(path, options.encoding, options.sheet), fits)
    return header if header and header.find(_ARCHIVE_NAMES) is None else None


def _heading(name: str) -> tuple[str | None, Label] | None:
    gauge, label = None, parse_label(re.sub(r"(?i)max(imum|ima)?", "", name))
    if label is None and (both := _GAUGE_AND_DURATION.fullmatch(name)):
        gauge, label = both[1], parse_label(both[2])
    return (gauge, label) if label and label.axis != "periods" else None


def _columns(header: Header, options: ArchiveOptions) -> list[Column]:
    headings = {}
    for index, name in enumerate(header.names):
        if _WHEN_IT_FELL.intersection(words(name)):
            continue
        if heading := _heading(name):
            headings[index] = heading
        elif re.search(r"\d", name):
            raise header.table.error(f'{name!r} is not a duration such as "5 min"', header.line)
    bare = [label.value for _, label in headings.values() if not label.has_unit]
    if 24 in bare and len(headings) > 1:
        cause = 'the durations could be minutes or hours: write them as "5 min" or "2 h"'
        raise header.table.error(cause, header.line)
    columns = []
    for index, (gauge, label) in headings.items():
        # On its own, P24 is the day's rain.
        duration_min = DAY_MIN if bare == [24] else max(round(label.value), 1)
        unit = _unit(header, index, options)
        hours = duration_min / HOUR_MIN if unit.is_rate else 1
        if unit.mm is None:
            raise header.table.error("annual maxima cannot be in tips", header.line)
        columns.append(Column(index, gauge, duration_min, unit.mm * hours))
    return columns


def _unit(header: Header, column: int, options: ArchiveOptions) -> Unit:
    if options.unit:
        return unit_called(options.unit)
    return unit_in(header.label(column)) or unit_in_titles(header.titles) or UNITS["mm"]


def _cells(header: Header, options: ArchiveOptions) -> Iterator[Cell]:
    table, columns = header.table, _columns(header, options)
    year_at, gauge_at, share_at = map(header.find, (_YEAR_NAMES, _GAUGE_NAMES, ["known share"]))
    assert year_at is not None
    # "Fabra" and "FABRA." are one gauge.
    spellings: dict[str, str] = {}
    for line, row in header.rows():
        try:
            if not (year := _YEAR.fullmatch(row[year_at].strip())):
                raise ValueError(f"{row[year_at].strip()[:40]!r} is not a year")
            share = None if share_at is None else parse_number(row[share_at])
            if share is not None and not 0 <= share <= 1:
                raise ValueError("known_share must lie between 0 and 1")
            depths_mm = {column: _depth_mm(row[column.index], column) for column in columns}
            _check_rising(depths_mm)
        except ValueError as error:
            raise table.error(str(error), line) from None
        named = options.gauge or table.path.stem
        if gauge_at is not None:
            if not (spelling := row[gauge_at].strip()):
                raise table.error("the row names no gauge", line)
            named = spellings.setdefault(" ".join(words(spelling.casefold())), spelling)
        for column, depth_mm in depths_mm.items():
            if depth_mm is not None:
                gauge, known = column.gauge or named, 1 if share is None else share
                yield Cell(line, gauge, column.duration_min, int(year[1]), depth_mm, known)


def _depth_mm(text: str, column: Column) -> float | None:
    """None for a missing year: no year's maximum is zero, and -99 is a usual mark."""
    figure = parse_number(text)
    if figure is None or figure <= 0:
        return None
    depth_mm = figure * column.mm_per_unit
    if not is_possible(round(min(depth_mm, 1e9) * UM_PER_MM), column.duration_min * MINUTE_MS):
        raise ValueError(
            f"{depth_mm:g} mm in {column.duration_min} min is beyond the world's records; "
            "if the figures are not mm, give their --unit, such as 0.1mm or mm/h"
        )
    return depth_mm


def _check_rising(depths_mm: dict[Column, float | None]) -> None:
    """Published tables have small slips, but only intensities fall by half."""
    greatest_mm: dict[str | None, float] = {}
    for column in sorted(depths_mm, key=lambda column: column.duration_min):
        if (depth_mm := depths_mm[column]) is None:
            continue
        if depth_mm < greatest_mm.get(column.gauge, 0) / 2:
            raise ValueError("the figures fall with duration: for intensities, give --unit mm/h")
        greatest_mm[column.gauge] = max(depth_mm, greatest_mm.get(column.gauge, 0))
