"""Find the grid of figures in a file that holds an IDF table."""

import re
from dataclasses import dataclass

from ingest.tables import Row, Table, find_header, is_number, parse_number, words
from ingest.tables.numbers import quoted
from monitor.site.idf_labels import Label, axis_named, parse_label

MAX_CHARS = 200_000

_ECCC_TITLE = re.compile(r"Table 2a\s*:.*Return Period Rainfall Amounts")
_ECCC_ROW = re.compile(r"\s*(\d+ (?:min|h))\s+(.*)")
_DURATION = ("duration_min", "duration", "duration_h", "duration_hr", "minutes")
_PERIOD = ("return_period_years", "return_period", "period_years", "t_years", "t", "ari", "rp")
_FIGURE = ("depth_mm", "mm", "depth", "depth_in", "intensity_mm_h", "intensity", "value")


@dataclass(frozen=True)
class Grid:
    """A table as it is printed, before its axes and its unit are known."""

    titles: str
    line: int
    # The text of the heading rows, and the part of it that stands over the row labels.
    headings: list[str]
    corner: str
    columns: list[Label]
    rows: list[Label]
    figures: list[list[float]]


def find_grid(table: Table) -> Grid:
    lines = _all_lines(table)
    for number, line in enumerate(lines, 1):
        if _ECCC_TITLE.search(line):
            return _grid(table, _eccc_rows(lines, number), "Annual maximum depth (mm)")
    rows = [(line, [cell.strip() for cell in cells]) for line, cells in table.rows()]
    return _grid(table, _pivoted(table) or rows, None)


def _all_lines(table: Table) -> list[str]:
    lines, chars = [], 0
    for line in table.lines():
        lines.append(line)
        chars += len(line) + 1
        if chars > MAX_CHARS:
            raise table.error(f"an IDF table has at most {MAX_CHARS:,} characters", len(lines))
    return lines


def _eccc_rows(lines: list[str], title_line: int) -> list[Row]:
    """Environment Canada's table 2a, whose columns are set apart by spaces."""
    rows: list[Row] = []
    for line, text in enumerate(lines[title_line:], title_line + 1):
        if text.lstrip().startswith("Duration"):
            rows.append((line, ["duration", *text.split()[1:]]))
        elif match := _ECCC_ROW.fullmatch(text):
            # A duration that the station does not measure is printed as -99.9 throughout.
            if not match[2].startswith("-99"):
                rows.append((line, [match[1], *match[2].split()]))
        elif text.lstrip().startswith("Table"):
            break
    return rows


def _pivoted(table: Table) -> list[Row] | None:
    """A list with a row per duration and return period, turned into a grid."""
    names = (_DURATION, _PERIOD, _FIGURE)
    header = find_header(table, lambda h: None not in [h.find(synonyms) for synonyms in names])
    if header is None:
        return None
    columns = [header.find(synonyms) or 0 for synonyms in names]
    figures: dict[str, dict[str, str]] = {}
    lines = {}
    for line, cells in header.rows():
        duration, period, figure = (cells[column].strip() for column in columns)
        if figures.setdefault(duration, {}).setdefault(period, figure) != figure:
            raise table.error(f"a second figure for {quoted(duration)} and {quoted(period)}", line)
        lines[duration] = line
    periods = list(dict.fromkeys(period for row in figures.values() for period in row))
    corner = f"{header.label(columns[0])}, {header.label(columns[2])}"
    rows = [(lines[d], [d, *(row.get(p, "") for p in periods)]) for d, row in figures.items()]
    return [(header.line, [corner, *periods]), *rows]


def _grid(table: Table, rows: list[Row], titles: str | None) -> Grid:
    for turned in (rows, [(line, _trimmed(cells)[::-1]) for line, cells in rows]):
        if place := _heading_and_body(turned):
            break
    else:
        raise table.error(
            "found no IDF table: expected a row of return periods over rows that begin with "
            "a duration, or the other way round",
            table.head[0][0],
        )
    top, first = place
    line, heading = turned[top]
    if parse_label(heading[0]) and len(heading) < len(turned[first][1]):
        heading = ["", *heading]
    columns = _columns(table, line, heading)
    headed = {0, *(column for column, cell in enumerate(heading) if cell)}
    body = _body(table, turned[first:], list(columns), headed)
    # eHYD labels the heading row itself, and names the rows on a line of their own below it.
    corners = [cells[0] for _, cells in turned[top:first] if axis_named(cells[0])]
    return Grid(
        titles or "\n".join(table.head_lines[: line - 1]),
        line,
        [cell for _, cells in turned[top:first] for cell in cells],
        corners[-1] if corners else heading[0],
        list(columns.values()),
        [label for label, _ in body],
        [figures for _, figures in body],
    )


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max(i for i, cell in enumerate(cells) if cell) + 1]


def _heading_and_body(rows: list[Row]) -> tuple[int, int] | None:
    """The positions of the row of column labels, and of the first row of figures."""
    top = None
    for position, (_, cells) in enumerate(rows):
        has_label = parse_label(cells[0]) is not None
        if has_label and top is not None and any(map(is_number, cells[1:])):
            return top, position
        is_frequency = top is not None and words(cells[0])[:1] in (["frequency"], ["probability"])
        lacks_corner = any(len(below) > len(cells) for _, below in rows[position + 1 :][:1])
        if (
            any(map(parse_label, cells[1:]))
            and not is_frequency
            and (lacks_corner or not has_label)
        ):
            top = position
    return None


def _columns(table: Table, line: int, heading: list[str]) -> dict[int, Label]:
    columns = {}
    for column, cell in enumerate(heading[1:], 1):
        if label := parse_label(cell):
            columns[column] = label
        elif re.search(r"(?i)\d|^(#?n/?a|nan|null|-?inf.*)$", cell):
            raise table.error(f"{quoted(cell)} is not a duration or a return period", line)
    return columns


def _body(
    table: Table, rows: list[Row], columns: list[int], headed: set[int]
) -> list[tuple[Label, list[float]]]:
    body = []
    for line, cells in rows:
        label = parse_label(cells[0])
        texts = [cells[column] if column < len(cells) else "" for column in columns]
        if cells[0].startswith("#"):
            continue
        if label is None and (not any(map(is_number, texts)) or words(cells[0]) == ["total"]):
            # What follows is a footnote, or NOAA's confidence bounds.
            break
        if label is None:
            raise table.error(f"{quoted(cells[0])} is not a duration or a return period", line)
        if any(is_number(cell) for column, cell in enumerate(cells) if column not in headed):
            raise table.error("the row has a figure under no heading", line)
        try:
            body.append((label, [_figure(text) for text in texts]))
        except ValueError as error:
            raise table.error(str(error), line) from None
    return body


def _figure(text: str) -> float:
    number = parse_number(text)
    if number is None or not 0.0001 <= number < 1e6:
        raise ValueError(f"every cell needs an amount of rain above zero, not {quoted(text)}")
    return number
