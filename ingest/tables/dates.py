"""Dates and times as they are spelt, with no time zone but what the text itself gives."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Literal
from zoneinfo import ZoneInfo

from ingest.tables.numbers import quoted

DateOrder = Literal["dmy", "mdy", "ymd"]

FIRST_YEAR, LAST_YEAR = 1800, 2199

_MONTH_NAMES = (
    "jan ene gen|feb fev|mar maa mrt|apr abr avr|may mai mei mag|jun juin giu|jul juil lug"
    "|aug ago aou|sep set|oct okt ott out|nov|dec dez dic des"
)
_MONTHS = {
    name: month for month, names in enumerate(_MONTH_NAMES.split("|"), 1) for name in names.split()
}
_OFFSET = r"(?:z|utc|gmt)? ?(?:([+-])(\d\d?)(?::?(\d\d))?)?"
_PART = r"(\d{1,4}|[a-z]{3,10})"
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    rf"{_PART}(?:st|nd|rd|th)?([-/., ]{{1,2}}){_PART}(?:st|nd|rd|th)?[-/., ]{{1,2}}(\d{{1,4}})"
    r"(?:[t_, ]{1,3}(\d\d?)[:h.](\d\d)(?:[:.](\d\d)(?:[.,](\d{1,9}))?)?"
    rf"(?: ?([ap])\.? ?m\.?)? ?({_OFFSET}))?"
)
_ZONE_LABEL = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z])( ?[+_-]? ?\d+(?:[:.]\d+)?)?")
_COMPACT = re.compile(r"(18|19|20)\d\d[01]\d[0-3]\d( ?[0-2]\d(:?[0-5]\d){0,2})?")
_DECIMAL = re.compile(r"\d{5,13}([.,]\d+)?")
_SPREADSHEET_EPOCH = datetime.fromisoformat("1899-12-30")
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LONGEST_CHARS = 64


def parse_stamp(text: str, order: DateOrder) -> datetime:
    """The moment that a cell gives: naive unless it has an offset. Otherwise ValueError."""
    try:
        if text[4:5] == "-" == text[7:8]:
            try:
                moment = datetime.fromisoformat(text)
            except ValueError:
                moment = _spelt_otherwise(text, order)
        else:
            moment = _spelt_otherwise(text, order)
    except (ValueError, KeyError, OverflowError):
        raise ValueError(f"{quoted(text)} is not a date and time") from None
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise ValueError(f"{quoted(text)} is not between {FIRST_YEAR} and {LAST_YEAR}")
    return moment


def is_stamp(text: str) -> bool:
    return bool(_readings_of(text, ("dmy", "mdy", "ymd")))


def date_order_of(texts: Iterable[str]) -> DateOrder | None:
    """The only order that fits a column's dates. None if they read in more than one way."""
    orders: list[DateOrder] = ["dmy", "mdy", "ymd"]
    is_ambiguous = is_dotted = False
    last_date = None
    for text in texts:
        match = _STAMP.fullmatch(_tidied(text))
        if match is None or len(match[1]) == 4 or not (match[1] + match[3]).isdigit():
            if last_date is None and is_stamp(text):
                return "dmy"
            continue
        if match.group(1, 3, 4) == last_date:
            continue
        last_date, is_dotted = match.group(1, 3, 4), "." in match[2]
        # A short year comes first only between dashes.
        if "ymd" in orders and (len(match[4]) == 4 or match[2] != "-"):
            orders.remove("ymd")
        if readings := _readings_of(text, orders):
            orders = list(readings)
            is_ambiguous |= len(set(readings.values())) > 1
        if len(orders) == 1:
            break
    # No country writes the month first with dots.
    return orders[0] if len(orders) == 1 or is_dotted or not is_ambiguous else None


def zone_called(name: str) -> tzinfo:
    """An IANA name, or a fixed offset such as +01:00 or UTC-6."""
    try:
        if name.strip() and re.fullmatch(_OFFSET, name.lower()):
            return _fixed_zone(name.lower())
        return ZoneInfo(name)
    except (ValueError, KeyError, OSError):
        raise ValueError(f"{name!r} is not a time zone such as Europe/Madrid or +01:00") from None


def zone_in(label: str) -> tzinfo | None:
    """The offset that a heading such as "Date Time, GMT-06:00" or "time_utc" declares."""
    found = _ZONE_LABEL.search(label.lower().replace("−", "-").replace("–", "-"))
    if found is None:
        return None
    if found[1] and not re.fullmatch(r"[+-][01]?\d(:?[0-5]\d)?", found[1].replace(" ", "")):
        raise ValueError(f"{quoted(found[0].upper())} is not an offset such as UTC-06:00")
    return _fixed_zone((found[1] or "").replace(" ", ""))


def _readings_of(text: str, orders: Iterable[DateOrder]) -> dict[DateOrder, datetime]:
    readings = {}
    for order in orders:
        try:
            readings[order] = parse_stamp(text, order)
        except ValueError:
            continue
    return readings


def _tidied(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text).replace("−", "-")
        text = "".join(c for c in text if not unicodedata.combining(c))
    return " ".join(text.lower().split())[:_LONGEST_CHARS]


def _spelt_otherwise(text: str, order: DateOrder) -> datetime:
    text = _tidied(text)
    if match := _STAMP.fullmatch(text):
        return _from_parts(match, order)
    if _COMPACT.fullmatch(text):
        digits = re.sub("[ :]", "", text)
        try:
            return datetime.fromisoformat(f"{digits[:8]}T{digits[8:]:0<6}")
        except ValueError:
            pass
    if _DECIMAL.fullmatch(text):
        return _from_count(float(text.replace(",", ".")))
    if re.match(r"\d{8}t", text):
        return datetime.fromisoformat(text.upper())
    raise ValueError(text)


def _from_count(count: float) -> datetime:
    """A spreadsheet's days, or Unix seconds or milliseconds: their ranges do not meet."""
    if count < 1e5:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(count * 86_400))
    if count < 1e8:
        raise ValueError(count)
    return _UNIX_EPOCH + timedelta(milliseconds=round(count if count > 1e11 else count * 1000))


def _from_parts(match: re.Match[str], order: DateOrder) -> datetime:
    first, _, second, third, hours, minutes, seconds, fraction, half, offset = match.groups()[:10]
    if first.isalpha():
        month, day, year = first, second, third
    elif len(first) == 4 or (order == "ymd" and len(third) < 4):
        year, month, day = first, second, third
    elif order == "mdy" and not second.isalpha():
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third

    hour = int(hours or 0)
    if half:
        if hour > 12:
            raise ValueError(hour)
        hour = hour % 12 + (12 if half == "p" else 0)
    ends_the_day = hour == 24 and not int(minutes) and not int(seconds or 0)
    moment = datetime(
        _full_year(year),
        int(month) if month.isdigit() else _MONTHS.get(month[:4]) or _MONTHS[month[:3]],
        int(day),
        0 if ends_the_day else hour,
        int(minutes or 0),
        int(seconds or 0),
        int(fraction[:6].ljust(6, "0")) if fraction else 0,
        _fixed_zone(offset) if offset else None,
    )
    return moment + timedelta(days=1) if ends_the_day else moment


def _full_year(year: str) -> int:
    """Two digits stand for 1969 to 2068, as in POSIX."""
    if len(year) != 2:
        return int(year)
    return int(year) + (1900 if int(year) >= 69 else 2000)


def _fixed_zone(offset: str) -> tzinfo:
    match = re.fullmatch(_OFFSET, offset)
    if match is None or match[1] is None:
        return UTC
    east = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
    return timezone(east if match[1] == "+" else -east)
