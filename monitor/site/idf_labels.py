"""The headings of an IDF table: "5 min", "2-hr", "T10", "duration (h)" and the like."""

import re
from dataclasses import dataclass
from typing import Literal

from ingest.tables import words

Axis = Literal["durations", "periods"]

_MINUTES_IN = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1 / 60),
    **dict.fromkeys(["m", "mn", "min", "mins", "minute", "minutes", "minuten", "minutos"], 1.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours", "std", "heures", "horas"], 60.0),
    **dict.fromkeys(["d", "day", "days", "tag", "tage", "jours", "dias"], 1440.0),
}
_YEARS_IN = {
    **dict.fromkeys(["y", "yr", "yrs", "year", "years", "a", "an", "ans", "anos", "anys"], 1.0),
    **dict.fromkeys(["jahr", "jahre", "jaar"], 1.0),
    **dict.fromkeys(["month", "months"], 1 / 12),
}
_DURATION_WORDS = {
    "duration",
    "durations",
    "dur",
    "d",
    "duree",
    "duracion",
    "durada",
    "dauer",
    "duur",
}
_PERIOD_WORDS = {
    "t",
    "tr",
    "rp",
    "ari",
    "aep",
    "return",
    "period",
    "retour",
    "retorno",
    "recurrence",
}
_FILLER_WORDS = {"depth", "intensity", "rain", "i", "p", "storm", "event"}
_RAIN_UNIT = re.compile(r"(?i)(?<![a-z])(mm|cm|in|inch|inches)([/_ ]?(h|hr|min))?(?![a-z])")
_VALUE = re.compile(r"([^\d-]*)(1 ?(?:/|in) ?)?(\d{1,6}(?:[.,]\d+)?(?:[eE][+-]?\d\d?)?)(\D*)")
_THOUSANDS = re.compile(r"(?<=\d)\s(?=\d{3}(?!\d))")
_HOURS_AND_MINUTES = re.compile(r"(\d{1,3})(?::| ?h ?)(\d\d)(?::00| ?min)?")


@dataclass(frozen=True, slots=True)
class Label:
    """A heading's number, in minutes or years if it names a unit, and its axis if it shows it."""

    value: float
    axis: Axis | None = None
    has_unit: bool = False
    is_probability: bool = False


def parse_label(text: str) -> Label | None:
    if clock := _HOURS_AND_MINUTES.fullmatch(text):
        return Label(60 * int(clock[1]) + int(clock[2]), "durations", has_unit=True)
    match = _VALUE.fullmatch(_THOUSANDS.sub("", text))
    if match is None or not (value := float(match[3].replace(",", "."))):
        return None
    before, after = (
        set(words(_RAIN_UNIT.sub(" ", part))) - _FILLER_WORDS for part in match.group(1, 4)
    )
    if not before | after <= {*_MINUTES_IN, *_YEARS_IN, *_DURATION_WORDS, *_PERIOD_WORDS}:
        return None
    if match[2] or "%" in match[4]:
        return Label(value if match[2] else 100 / value, "periods", True, is_probability=True)
    for word in sorted(after):
        if word in _MINUTES_IN:
            return Label(in_minutes(value, _MINUTES_IN[word]), "durations", has_unit=True)
        if word in _YEARS_IN:
            return Label(value * _YEARS_IN[word], "periods", has_unit=True)
    return Label(value, axis_named(" ".join(sorted(before | after))))


def in_minutes(value: float, minutes_in_unit: float) -> float:
    """Five minutes is often printed as 0.08 h."""
    minutes = value * minutes_in_unit
    is_rounded = minutes_in_unit > 1 and abs(minutes - round(minutes)) <= 0.25
    return round(minutes, 0 if is_rounded else 6)


def axis_named(heading: str) -> Axis | None:
    """The axis that a heading names first. "t (min)" is a duration, and "T" alone a period."""
    found = words(_RAIN_UNIT.sub(" ", heading))
    if found[:1] == ["t"] and found[1:2] and found[1] in _MINUTES_IN and found[1] != "d":
        return "durations"
    for word in found:
        if word in _DURATION_WORDS or (word in _MINUTES_IN and len(word) > 1):
            return "durations"
        if word in _PERIOD_WORDS or (word in _YEARS_IN and len(word) > 2):
            return "periods"
    return None


def minutes_per_unit(heading: str) -> float | None:
    """The unit of duration in a heading such as "D (h)" or "duration_min"."""
    found = words(_RAIN_UNIT.sub(" ", heading))
    units = [word for word in found[found[:1] == ["d"] :] if word in _MINUTES_IN]
    return _MINUTES_IN[max(units, key=lambda word: word != "d")] if units else None
