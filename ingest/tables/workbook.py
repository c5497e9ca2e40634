"""An xlsx sheet, as rows of the text that a CSV file would hold."""

import logging
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import IO, Any

from ingest.errors import InputError

MAGIC = b"PK\x03\x04"
MAX_UNPACKED_BYTES = 1_000_000_000

log = logging.getLogger(__name__)


def sheet_rows(stream: IO[bytes], path: Path, sheet: str | None) -> Iterator[list[str]]:
    """Every row of the sheet, blank ones too, so that row numbers hold."""
    from openpyxl import load_workbook

    try:
        if sum(part.file_size for part in zipfile.ZipFile(stream).infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"the workbook unpacks to over {MAX_UNPACKED_BYTES:,} bytes", path)
        with warnings.catch_warnings():
            # Its warnings are about styles and extensions, which hold no data.
            warnings.simplefilter("ignore")
            book = load_workbook(stream, read_only=True, data_only=True)
        for values in _choose(book.worksheets, path, sheet).iter_rows(values_only=True):
            yield [_text(value) for value in values]
    except InputError:
        raise
    except Exception as error:
        # openpyxl lets through whatever its zip and XML parsers raise.
        raise InputError("this zip file is damaged, or is not an xlsx workbook", path) from error


def _choose(sheets: list[Any], path: Path, name: str | None) -> Any:
    for sheet in sheets:
        # Some programs write a wrong size, which would cut the rows short.
        sheet.reset_dimensions()
    if name is None:
        fitting = [sheet for sheet in sheets if _holds_numbers(sheet)] or sheets
    else:
        fitting = [sheet for sheet in sheets if sheet.title.casefold() == name.casefold()]
    if not fitting:
        titles = ", ".join(sheet.title for sheet in sheets)
        raise InputError(f"no sheet is called {name!r}; there are {titles}", path)
    if len(fitting) > 1:
        others = ", ".join(sheet.title for sheet in fitting[1:])
        log.warning("%s: reading the sheet %s, and not %s", path, fitting[0].title, others)
    return fitting[0]


def _holds_numbers(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=200, values_only=True)
    return any(_text(value).lstrip("-")[:1].isdigit() for row in rows for value in row)


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float):
        return f"{value:.15g}"
    return " ".join(str(value).split())
