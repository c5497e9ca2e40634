"""How a part of the study declines to answer."""

from monitor.analysis.long_record import counted


class UnsupportedError(Exception):
    """The archive cannot support this part. The message says what it would take."""


def require(needed: int, noun: str, found: int, condition: str = "") -> None:
    if found < needed:
        wanted = f"{counted(needed, noun)} {condition}".strip()
        raise UnsupportedError(f"needs {wanted}, and the archive has {found or 'none'}")
