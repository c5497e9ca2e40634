"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata

_MISSING = {
    *("", "na", "n/a", "n.a.", "<na>", "nan", "null", "none", "\\n", "nd", "n/d", "missing", "m"),
    *("?", ".", "-", "--", "---", "–", "—"),
}
_SPREADSHEET_ERROR = re.compile(r"#[a-z/0]+[!?]?")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?")
_LONGEST_CHARS = 64


def parse_number(text: str) -> float | None:
    """A finite number, or None for a mark of missing data. Otherwise ValueError.

    A lone comma is a decimal mark: no depth is large enough to need a thousands separator.
    """
    cell = unicodedata.normalize("NFKC", text).strip().lower().replace("−", "-")
    if cell in _MISSING or _SPREADSHEET_ERROR.fullmatch(cell):
        return None
    if len(cell) <= _LONGEST_CHARS:
        plain = cell.replace(",", ".")
        if not _PLAIN.fullmatch(plain) and (grouped := _GROUPED.fullmatch(cell)):
            plain = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
        if _PLAIN.fullmatch(plain) and math.isfinite(number := float(plain)):
            return number
    raise ValueError(f"{quoted(text)} is not a number")


def is_number(text: str) -> bool:
    try:
        return parse_number(text) is not None
    except ValueError:
        return False


def quoted(text: str) -> str:
    """A cell as a message shows it."""
    cell = text.strip()
    return repr(cell if len(cell) <= 40 else cell[:40] + "…")
