"""The row that names a table's columns, and the data under it."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from ingest.tables.table import Row, Table

_SUMMARIES = frozenset(["total", "totals", "grand total", "sum", "summe", "suma", "totaal"])
_UNIT_NOTE = re.compile(
    r"(?i)°|^-$|^[(\[].*[)\]]$|\b(mm|cm|m|in|inch(es)?|deg(rees)?|dd|utc|gmt|local|yyyy|tips|units?)\b"
)
_DATA = re.compile(r"(?!0\.1 ?mm)[+-]?[.,]?\d|[A-Za-z]{3,9}\.? \d")


def words(name: str) -> list[str]:
    """A name's words, without case, accents or punctuation: "StationID (nº)" is station, id, no."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    letters = (c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", "".join(letters).casefold())


def _key(name: str) -> str:
    return "".join(words(re.sub(r"[(\[][^()\[\]]*[)\]]", "", name)) or words(name))


@dataclass(frozen=True)
class Header:
    table: Table
    line: int
    names: list[str]
    # A second row, with words but no data, such as each column's unit.
    notes: list[str]
    last_line: int

    def label(self, column: int) -> str:
        return f"{self.names[column]} {self.notes[column]}".strip()

    def find(self, synonyms: Iterable[str]) -> int | None:
        """The column with the earliest of these names, whatever its case or bracketed unit."""
        keys = [_key(name) for name in self.names]
        for key in map(_key, synonyms):
            found = [column for column, other in enumerate(keys) if other == key]
            if len(found) > 1:
                twice = " and ".join(repr(self.names[column]) for column in found[:2])
                raise self.table.error(f"the columns {twice} clash: rename one", self.line)
            if found:
                return found[0]
        return None

    @property
    def titles(self) -> str:
        """The text above the header."""
        return "\n".join(self.table.head_lines[: self.line - 1])

    def rows(self) -> Iterator[Row]:
        """The data, each row as wide as the header, less comments, totals and repeated headers."""
        width = len(self.names)
        checked: set[str] = set()
        for line, cells in self.table.rows(self.last_line):
            first = cells[0]
            if first not in checked and not first[:1].isdigit():
                if self._is_aside(cells):
                    continue
                if first and len(checked) < 10_000 and first.strip() != self.names[0]:
                    checked.add(first)
            if len(cells) != width:
                if "".join(cells[width:]).strip():
                    raise self.table.error(
                        f"the row has {len(cells)} cells and the header {width}; "
                        "a decimal comma needs quotes, or semicolons between the cells",
                        line,
                    )
                cells = (cells + [""] * width)[:width]
            yield line, cells

    def _is_aside(self, cells: list[str]) -> bool:
        filled = [cell.strip() for cell in cells if cell.strip()]
        is_comment = cells[0].startswith("#")
        is_header = filled == [name for name in self.names if name]
        return is_comment or is_header or filled[0].casefold().rstrip(":") in _SUMMARIES


def find_header(table: Table, fits: Callable[[Header], bool]) -> Header | None:
    """The first row that fits, under any titles."""
    for position in range(len(table.head)):
        header = header_at(table, position)
        if fits(header):
            return header
    return None


def header_at(table: Table, position: int) -> Header:
    line, cells = table.head[position]
    width = max(column for column, cell in enumerate(cells) if cell) + 1
    names, notes, last_line = cells[:width], [""] * width, line
    for next_line, below in table.head[position + 1 : position + 2]:
        if any(map(_UNIT_NOTE.search, below)) and not any(map(_DATA.match, below)):
            notes, last_line = (below + notes)[:width], next_line
    return Header(table, line, names, notes, last_line)
