"""Errors that a user can mend. The command line prints them as one line, with no traceback."""

from pathlib import Path


class InputError(ValueError):
    """A bad file, setting or argument: where it is, and why."""

    def __init__(self, cause: str, path: Path | str | None = None, line: int | None = None) -> None:
        self.cause, self.path, self.line = cause, path, line
        place = ":".join(str(part) for part in (path, line) if part is not None)
        super().__init__(f"{place}: {cause}" if place else cause)
