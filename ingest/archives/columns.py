"""Which columns of a plain table hold the time and the rain."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from operator import itemgetter
from typing import Literal

from ingest.archives.source import Source
from ingest.tables import Header, Table, is_number, words
from ingest.tables.clock import Clock
from ingest.tables.dates import is_stamp
from ingest.tables.header import header_at
from ingest.tables.units import UNITS, Unit, unit_in, unit_in_titles

_TIME_WORDS = {
    *("time", "timestamp", "datetime", "date", "ts", "t", "utc", "end", "start", "epoch", "when"),
    *("datum", "zeit", "uhrzeit", "zeitstempel", "fecha", "hora", "data", "heure", "tijd", "tid"),
}
_START_WORDS = {"start", "begin", "beginning", "from", "beginn", "inicio"}
_PARTS = (
    ("year", "yyyy", "yr"),
    ("month", "mon", "mo"),
    ("day", "dd", "dy"),
    ("hour", "hh", "hr", "hora"),
    ("minute", "min", "mi"),
    ("second", "sec", "ss"),
)
_RAIN_WORD = re.compile(
    r"rain(fall)?|preci?p.*|prcp|ppt|pluja|pluie|lluvia|chuva|pioggia|niederschlag.*|neerslag|regen"
)
_LIKELY_WORDS = {"depth", "value", "amount", "intensity", "rate", "rr", "valor", "wert", "reading"}
_NOT_RAIN_WORDS = {"flag", "quality", "qc", "status", "bucket", "gauge", "gage", "type"}
_RUNNING_WORD = re.compile(r"cum|cumul.*|ac?cum.*|counter|count|running")
_SCALED = re.compile(r"(?i)0[.,]\d+ ?(mm|in)|hundredths|1/100")
_MIDNIGHT = re.compile(r"[T ]0?0:00(:00)?$")
_ABOUT_THE_ZONE = re.compile(r"(?i)time ?zone.*|\btimes (are|in)\b.*")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?\S*")


@dataclass(frozen=True)
class TimeColumns:
    header: Header
    columns: list[int]
    text_of: Callable[[list[str]], str]
    stamp: Literal["start", "end"] = "end"

    def clock(self, source: Source) -> Clock:
        title = _ABOUT_THE_ZONE.search(self.header.titles)
        zone = ", ".join([*map(self.header.label, self.columns), title[0] if title else ""])
        return source.clock((self.text_of(cells) for _, cells in self.header.rows()), zone)


def find_times(table: Table) -> TimeColumns:
    """The header and its time: by name and content, by content alone, or else by name alone."""
    headers = [header_at(table, position) for position in range(len(table.head))]
    for find in (_dated_times, _unnamed_times, _named_times):
        if times := next(filter(None, map(find, headers)), None):
            return times
    raise table.error(
        "found no header with a time column: expected gauge,time for tips, gauge,time,mm, "
        "or time and a column for each gauge",
        table.head[0][0],
    )


def rain_column(source: Source, header: Header, free: list[int]) -> int | None:
    """Of the free columns, the one that --column gives or whose name says that it is rain."""
    if wanted := source.options.column:
        named = [column for column in free if words(header.names[column]) == words(wanted)]
        if not named:
            cause = f"--column {wanted} is not one of {listed(header, free)}"
            raise source.table.error(cause, header.line)
        return named[0]
    ranks = {column: _likeness_to_rain(header.label(column)) for column in free}
    best = [column for column, rank in ranks.items() if rank and rank == max(ranks.values())]
    if len(best) > 1:
        cause = f"the rain could be in any of {listed(header, best)}: give --column NAME"
        raise source.table.error(cause, header.line)
    return best[0] if best else None


def unit_of(source: Source, header: Header, columns: list[int]) -> Unit:
    """The unit of the rain columns. A heading that casts doubt on mm needs --unit."""
    if source.options.unit:
        return source.unit(None)
    units: dict[Unit, str] = {}
    for column in columns:
        name = header.names[column]
        is_gauge = source.find_gauge(name) is not None
        for text in [header.notes[column]] if is_gauge else [name, header.notes[column]]:
            if unit := unit_in(text):
                units.setdefault(unit, text)
        if not is_gauge:
            _refuse_doubtful(header, column)
    if len(units) > 1:
        (one, said), (other, also_said) = list(units.items())[:2]
        raise source.table.error(
            f"the units conflict: {said!r} says {one.name} and {also_said!r} says {other.name}; "
            f"give --unit {one.name} or --unit {other.name}",
            header.line,
        )
    return source.unit(next(iter(units), None) or unit_in_titles(header.titles))


def holds_numbers(header: Header, column: int) -> bool:
    return any(is_number(cells[column]) for cells in _first_rows(header))


def listed(header: Header, columns: list[int]) -> str:
    return ", ".join(repr(header.names[column]) for column in columns[:10])


def _refuse_doubtful(header: Header, column: int) -> None:
    name, unit = header.names[column], unit_in(header.label(column))
    if any(map(_RUNNING_WORD.fullmatch, words(name))):
        raise header.table.error(
            f"{name!r} sounds like a running total, which cannot be read from a plain table; "
            "if each row holds its own rain, say so with --unit mm, in or tips",
            header.line,
        )
    if _SCALED.search(name) and unit not in (UNITS["0.1mm"], UNITS["tips"]):
        cause = f"{name!r} could count steps of that size: give --unit mm, in or tips"
        raise header.table.error(cause, header.line)
    if {"intensity", "rate"} & set(words(name)) and not (unit and unit.is_rate):
        cause = f"{name!r} sounds like a rate: give --unit, such as mm/h"
        raise header.table.error(cause, header.line)


def _likeness_to_rain(label: str) -> int:
    found, unit = words(label), unit_in(label)
    if _NOT_RAIN_WORDS.intersection(found) and not unit:
        return 0
    is_running = any(map(_RUNNING_WORD.fullmatch, found))
    is_second_best = is_running or (unit and unit.is_rate) or "rate" in found
    if found == ["mm"] or any(map(_RAIN_WORD.fullmatch, found)):
        return 3 if is_second_best else 4
    if "bucket" in found:
        return 0
    return 2 if unit else int(is_running or not _LIKELY_WORDS.isdisjoint(found))


def _first_rows(header: Header) -> list[list[str]]:
    padding = [""] * len(header.names)
    rows = [cells + padding for line, cells in header.table.head if line > header.last_line]
    return [cells for cells in rows if not cells[0].startswith("#")][:50] or [padding]


def _first_row(header: Header) -> list[str]:
    return _first_rows(header)[0]


def _is_spelt_date(text: str) -> bool:
    return not is_number(text) and is_stamp(text)


def _dated_times(header: Header) -> TimeColumns | None:
    times = _named_times(header)
    return times if times and is_stamp(times.text_of(_first_row(header))) else None


def _unnamed_times(header: Header) -> TimeColumns | None:
    """A column of dates under any heading, or none."""
    row = _first_row(header)
    dated = [column for column in range(len(header.names)) if _is_spelt_date(row[column])]
    if len(dated) != 1 or any(map(_is_spelt_date, header.names)):
        return None
    return _with_time_of_day(header, dated[0]) or TimeColumns(header, dated, itemgetter(*dated))


def _with_time_of_day(header: Header, column: int) -> TimeColumns | None:
    """A column of bare dates, joined to one of times of day."""
    row = _first_row(header)
    clocks = [other for other in range(len(header.names)) if _TIME_OF_DAY.fullmatch(row[other])]
    if ":" in _date_alone(row[column]) or not clocks:
        return None
    return TimeColumns(
        header, [column, clocks[0]], lambda row: f"{_date_alone(row[column])} {row[clocks[0]]}"
    )


def _named_times(header: Header) -> TimeColumns | None:
    names = [words(name) for name in header.names]
    named = [column for column, found in enumerate(names) if _TIME_WORDS.intersection(found)]
    parts = [next((c for c, n in enumerate(names) if "".join(n) in p), None) for p in _PARTS]
    if not (named or parts[0] is not None) or any(map(_is_spelt_date, header.names)):
        return None
    row = _first_row(header)
    stamps = [column for column in named if is_stamp(row[column])]
    if None not in parts[:3] and not stamps:
        return _from_parts(header, "{}-{}-{}", parts[:3], parts[3:])
    if not named:
        return None

    def preference(column: int) -> tuple[bool, ...]:
        found = set(names[column])
        is_start = not _START_WORDS.isdisjoint(found)
        return is_start, ":" not in row[column], "utc" not in found, not found <= _TIME_WORDS

    column = min(stamps or named, key=preference)
    if stamps and (joined := _with_time_of_day(header, column)):
        return joined
    if stamps and ":" not in _date_alone(row[column]) and parts[3] is not None:
        return _from_parts(header, "{}", [column], parts[3:])
    stamp: Literal["start", "end"] = "start" if preference(column)[0] else "end"
    return TimeColumns(header, [column], itemgetter(column), stamp)


def _date_alone(text: str) -> str:
    """A spreadsheet's date cell comes with a midnight that nobody typed."""
    return _MIDNIGHT.sub("", text.strip())


def _from_parts(
    header: Header, date_form: str, date: list[int | None], time: list[int | None]
) -> TimeColumns:
    def text_of(cells: list[str]) -> str:
        texts = ["0" if column is None else _date_alone(cells[column]) for column in date + time]
        return f"{date_form} {{}}:{{:0>2}}:{{:0>2}}".format(*texts)

    return TimeColumns(header, [column for column in date + time if column is not None], text_of)
