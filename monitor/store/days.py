"""A network's folder of daily files, which only grow, and only by whole gzip members.

While files are being added to, the lock file lists their sizes before. Whoever takes the lock and
finds such a list cuts the files back, so a crash or a full disk leaves nothing half written.
"""

import gzip
import os
import sys
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import orjson

from ingest.archives.daily import HEADER
from ingest.archives.version import refuse_newer, stamped_gzip
from monitor.store.locks import exclusive

# Whole lines, by their day as YYYY-MM-DD.
LinesByDay = Mapping[str, Sequence[str]]


class DailyFiles:
    """Every method blocks. OSError means that nothing was added, and is worth another try."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def open(self) -> None:
        """Mend what a crash left, and refuse the files of a later release."""
        for path in self.folder.glob("*.gz"):
            refuse_newer(path)
        with self._locked():
            pass

    def add_readings(self, rows: LinesByDay) -> None:
        """A row may come twice after a crash. Whatever reads these files drops repeats."""
        with self._locked() as note:
            texts = {}
            for day, lines in rows.items():
                path = self.folder / f"{day}.readings.csv.gz"
                texts[path] = ("" if _size(path) else HEADER) + "".join(lines)
            self._append(note, texts)

    def add_events(self, events: LinesByDay) -> None:
        """Those that a file has already are left out: a crash or a restore brings some again."""
        with self._locked() as note:
            texts = {}
            for day, lines in events.items():
                path = self.folder / f"{day}.events.jsonl.gz"
                if news := _not_in(path, lines):
                    texts[path] = "".join(news)
            self._append(note, texts)

    @contextmanager
    def _locked(self) -> Iterator[BinaryIO]:
        self.folder.mkdir(parents=True, exist_ok=True)
        with exclusive(self.folder / ".lock") as note:
            self._undo(note)
            yield note

    def _append(self, note: BinaryIO, texts: Mapping[Path, str]) -> None:
        for path in texts:
            refuse_newer(path)
        try:
            _rewrite(note, orjson.dumps({path.name: _size(path) for path in texts}))
            self._sync_folder()
            for path, text in texts.items():
                with path.open("ab") as file:
                    file.write(stamped_gzip(text.encode()))
                    _sync(file)
            self._sync_folder()
        except OSError:
            with suppress(OSError):
                self._undo(note)
            raise
        _rewrite(note, b"")

    def _undo(self, note: BinaryIO) -> None:
        note.seek(0)
        try:
            sizes: dict[str, int] = orjson.loads(note.read())
        except orjson.JSONDecodeError:
            # No file is touched until the whole list is on the disk.
            return
        for name, size in sizes.items():
            path = self.folder / name
            if size == 0:
                path.unlink(missing_ok=True)
            elif _size(path) > size:
                with path.open("r+b") as file:
                    file.truncate(size)
                    _sync(file)
        self._sync_folder()
        _rewrite(note, b"")

    def _sync_folder(self) -> None:
        """A file's name is safe from a power cut only once its folder is."""
        if sys.platform != "win32":
            descriptor = os.open(self.folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def _not_in(path: Path, lines: Sequence[str]) -> list[str]:
    news = dict.fromkeys(lines)
    try:
        with suppress(FileNotFoundError), gzip.open(path, "rt", encoding="utf-8") as file:
            for line in file:
                news.pop(line, None)
    except (EOFError, zlib.error, gzip.BadGzipFile, UnicodeError):
        raise OSError(f"{path.name} is damaged: move it away") from None
    return list(news)


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _rewrite(note: BinaryIO, content: bytes) -> None:
    note.truncate(0)
    if note.write(content) < len(content):
        raise OSError("the disk is full")
    _sync(note)


def _sync(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())
