"""From a file's bytes to its lines: gzip, byte-order marks and code pages."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, cast

from ingest.errors import InputError

MAX_LINE_CHARS = 100_000
MAX_DOCUMENT_BYTES = 50_000_000

_CHUNK_CHARS = 32_768
_GZIP = b"\x1f\x8b"
# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook",
    b"%PDF": "a PDF",
    b"\x89HDF": "an HDF5 or NetCDF file",
    b"CDF\x01": "a NetCDF file",
    b"PAR1": "a Parquet file",
    b"\xfd7zXZ": "an xz archive",
    b"BZh9": "a bzip2 archive",
}


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error("windows-1252", _as_windows_1252)


def read_text(path: Path) -> str:
    """A small document, such as a site file or GeoJSON, whatever its byte-order mark."""
    with open_bytes(path) as stream:
        content = stream.read(MAX_DOCUMENT_BYTES + 1)
    if len(content) > MAX_DOCUMENT_BYTES:
        raise InputError(f"the file is larger than {MAX_DOCUMENT_BYTES:,} bytes", path)
    text = content.decode(_encoding_of(content[:512], path, None), "windows-1252")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def open_bytes(path: Path) -> IO[bytes]:
    try:
        return path.open("rb")
    except OSError as error:
        raise InputError(error.strerror or str(error), path) from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a file name") from None


def line_batches(stream: IO[bytes], path: Path, encoding: str | None) -> Iterator[list[str]]:
    """The lines of a file, some hundreds at a time, without their ends."""
    lines_read = 0
    try:
        text = _decoded(stream, path, encoding)
        while chunk := text.read(_CHUNK_CHARS):
            chunk += text.readline(MAX_LINE_CHARS + 1)
            # Loggers pad with NUL, DOS ends with ^Z, and joined files keep their marks.
            clean = chunk.replace("\0", "").replace("\x1a", "").replace("\ufeff", "")
            lines = _without_fences(clean).removesuffix("\n").split("\n")
            lines_read += len(lines)
            if len(chunk) - chunk.rfind("\n", 0, -1) > MAX_LINE_CHARS + 2:
                cause = f"the line is longer than {MAX_LINE_CHARS:,} characters"
                raise InputError(cause, path, lines_read)
            yield lines
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"the gzip data is damaged or cut short ({error})", path) from None
    except UnicodeError as error:
        raise InputError(f"the text cannot be decoded ({error})", path) from None


def _without_fences(text: str) -> str:
    """Blanks the fence that comes with text copied from a web page."""
    return re.sub(r"(?m)^```.*", "", text) if "```" in text else text


def is_unicode(stream: IO[bytes], path: Path) -> bool:
    text = _decoded(stream, path, None)
    text.reconfigure(errors="strict")
    try:
        while text.read(_CHUNK_CHARS):
            pass
    except UnicodeError:
        return False
    return True


def _decoded(stream: IO[bytes], path: Path, encoding: str | None) -> io.TextIOWrapper:
    is_gzip = stream.read(2) == _GZIP
    stream.seek(0)
    content = cast(IO[bytes], gzip.GzipFile(fileobj=stream)) if is_gzip else stream
    start = content.read(512)
    content.seek(0)
    try:
        return io.TextIOWrapper(content, _encoding_of(start, path, encoding), "windows-1252")
    except LookupError:
        raise InputError(f"{encoding!r} is not a text encoding; try cp1250, say", path) from None


def _encoding_of(start: bytes, path: Path, declared: str | None) -> str:
    for magic, kind in _NOT_TEXT.items():
        if start.startswith(magic):
            raise InputError(f"this is {kind}: save it as CSV or xlsx", path)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if declared:
        return declared
    if start[1::2].count(0) > len(start) / 3 > start[::2].count(0):
        return "utf-16-le"
    if start[::2].count(0) > len(start) / 3 > start[1::2].count(0):
        return "utf-16-be"
    return "utf-8"
