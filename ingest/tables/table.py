"""A file as rows of cells, which can be read more than once."""

import csv
import re
import shutil
import tempfile
import weakref
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice, takewhile
from pathlib import Path

from ingest.errors import InputError
from ingest.tables import workbook
from ingest.tables.text import MAX_LINE_CHARS, is_unicode, line_batches, open_bytes

# The header must lie within this many lines of the top.
HEAD_LINES = 200
MAX_COLUMNS = 5000
_HEAD_CHARS = 2 * MAX_LINE_CHARS

# A line's number and its cells, which may have spaces round them.
Row = tuple[int, list[str]]

# In order of preference: a comma may be a decimal mark.
_SEPARATORS = "\t;|,"
_SEPARATOR_HINT = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_COMMENT = re.compile(r"#|;+ *[^\W\d][^;]*$")
# Between spaces, a date keeps its time of day.
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S*\d +\d\d?:\d\d\S*(?: [AP]M\b)?|\S+)')
_END = "\0"


class Table:
    """CSV with any usual separator, gzipped or not, or a sheet of an xlsx workbook."""

    def __init__(self, path: Path, encoding: str | None = None, sheet: str | None = None) -> None:
        self.path = path
        self.share_read = 0.0
        self._source, self._encoding = path, encoding
        self.separator: str | None = None
        self._copy_if_piped()
        self._copy_if_workbook(sheet)
        self.head_lines = _head_of(self.lines())
        self.separator = self.separator or _separator_of(self.head_lines)
        top = takewhile(lambda row: row[0] <= len(self.head_lines), self.rows())
        self.head = [(line, [cell.strip() for cell in cells]) for line, cells in top]
        for line, cells in self.head:
            if any(cells[MAX_COLUMNS:]):
                raise self.error(f"the row has more than {MAX_COLUMNS:,} cells", line)
        if not self.head:
            raise self.error(f"the file is empty, or its first {HEAD_LINES} lines are")

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(cause, self.path, line)

    def is_in_a_code_page(self) -> bool:
        """Whether some of the text is not Unicode, and so is read as Windows-1252."""
        with open_bytes(self._source) as stream:
            return not is_unicode(stream, self.path)

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(self._line_batches())

    def rows(self, after_line: int = 0) -> Iterator[Row]:
        """The rows that are not blank."""
        if self.separator is None:
            return self._spaced_rows(after_line)
        return self._separated_rows(self.separator, after_line)

    def _line_batches(self) -> Iterator[list[str]]:
        with open_bytes(self._source) as stream:
            size = self._source.stat().st_size
            for batch in line_batches(stream, self.path, self._encoding):
                self.share_read = stream.tell() / max(size, 1)
                yield batch

    def _separated_rows(self, separator: str, after_line: int) -> Iterator[Row]:
        # A quote that is never closed swallows the end mark, along with the rest of the file.
        reader = csv.reader(chain(self.lines(), [_END]), delimiter=separator, skipinitialspace=True)
        line = 0
        try:
            for cells in reader:
                text = "".join(cells).strip()
                if text == _END:
                    return
                if line >= after_line and text:
                    yield line + 1, cells
                previous, line = line, reader.line_num
        except csv.Error:
            previous = line
        raise self.error("a quotation mark is never closed", previous + 1)

    def _spaced_rows(self, after_line: int) -> Iterator[Row]:
        for line, text in enumerate(self.lines(), 1):
            if line > after_line and text.strip():
                yield line, [quoted or bare for quoted, bare in _SPACED_CELL.findall(text)]

    def _copy_if_piped(self) -> None:
        with open_bytes(self._source) as stream:
            if not stream.seekable():
                with self._new_source().open("wb") as copy:
                    shutil.copyfileobj(stream, copy)

    def _copy_if_workbook(self, sheet: str | None) -> None:
        """Workbooks are slow to read, so each is read once."""
        with open_bytes(self._source) as stream:
            if stream.read(len(workbook.MAGIC)) == workbook.MAGIC:
                self._encoding, self.separator = "utf-8", "\t"
                with self._new_source().open("w", encoding="utf-8", newline="") as copy:
                    rows = workbook.sheet_rows(stream, self.path, sheet)
                    csv.writer(copy, delimiter="\t").writerows(rows)

    def _new_source(self) -> Path:
        folder = tempfile.mkdtemp(prefix="gaugewatch-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self._source = Path(folder, "table")
        return self._source


def _head_of(lines: Iterable[str]) -> list[str]:
    head, chars = [], 0
    for line in islice(lines, HEAD_LINES):
        head.append(line)
        chars += len(line)
        if chars > _HEAD_CHARS:
            break
    return head


def _separator_of(head_lines: Iterable[str]) -> str | None:
    """The separator that gives most lines one width. None stands for runs of spaces."""
    lines = [line for line in head_lines if line.strip() and not _COMMENT.match(line)]
    if lines and (hint := _SEPARATOR_HINT.fullmatch(lines[0])) and hint[1] in _SEPARATORS:
        return hint[1]
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]

    def agreeing_lines(separator: str) -> int:
        widths = Counter(line.count(separator) for line in unquoted if separator in line)
        return max(widths.values(), default=0)

    best = max(_SEPARATORS, key=agreeing_lines)
    below_titles = unquoted[len(unquoted) // 2 :]
    return best if sum(best in line for line in below_titles) * 3 >= len(below_titles) else None
