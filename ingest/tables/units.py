"""The units in which rain is written."""

import re
from dataclasses import dataclass

from ingest.tables.header import words


@dataclass(frozen=True, slots=True)
class Unit:
    name: str
    # What one of it is in mm or, for a rate, in mm/h. None for tips, whose size is the gauge's.
    mm: float | None
    is_rate: bool = False


UNITS = {
    unit.name: unit
    for unit in (
        Unit("mm", 1),
        Unit("0.1mm", 0.1),
        Unit("cm", 10),
        Unit("in", 25.4),
        Unit("mm/h", 1, is_rate=True),
        Unit("mm/min", 60, is_rate=True),
        Unit("in/h", 25.4, is_rate=True),
        Unit("l/s/ha", 0.36, is_rate=True),
        Unit("tips", None),
    )
}

_PER_HOUR = r" ?(per )?(h|hr|hour|hora|ph)\b"
# Tried in order, on a label's words.
_SPELLINGS = (
    ("tips", r"\btips\b"),
    ("mm/h", rf"\b(mm|millimet(er|re)s?){_PER_HOUR}"),
    ("mm/min", r"\bmm (per )?min\b"),
    ("in/h", rf"\b(in|inch|inches){_PER_HOUR}"),
    ("l/s/ha", r"\bl s ha\b"),
    ("0.1mm", r"\b(dmm|(0 1|1 10|tenths( of( a)?)?) ?mm)\b"),
    ("mm", r"\b(mm|millimet(er|re)s?|l m2)\b"),
    ("cm", r"\bcm\b"),
    ("in", r"\b(inch|inches|in$)"),
)


def unit_in(label: str) -> Unit | None:
    """The unit that a heading names, such as "Rain (in/hr)" or "rain_mm"."""
    without_dates = re.sub(r"(?i)(yy|dd|hh)[-/.:]mm|mm[-/.:](yy|dd|ss)", "", label)
    text = " ".join(words(re.sub(r"(?i)[(\[]in\.?[)\]]", " inch ", without_dates)))
    return next((UNITS[name] for name, spelling in _SPELLINGS if re.search(spelling, text)), None)


def unit_in_titles(titles: str) -> Unit | None:
    """The unit that the text above a table gives to its rain, if it names just one."""
    about_rain = re.compile(r"(?i)unit|rain|precip|depth|intensit|values|lluvia|pluie|niederschlag")
    lines = without_measures(titles).splitlines()
    units = {unit_in(line) for line in lines if about_rain.search(line)}
    named = [unit for unit in units if unit and unit.mm]
    return named[0] if len(named) == 1 else None


def without_measures(text: str) -> str:
    """The "20 cm" of a funnel, or the "0.1 mm" of a bucket, is not the unit of the figures."""
    return re.sub(r"(?i)\d[ -]?(mm|cm|inch(es)?|in)\b", "", text)


def unit_called(name: str) -> Unit:
    """The unit that an option or a setting gives."""
    unit = UNITS.get(name) or unit_in(name)
    if unit is None:
        raise ValueError(f"{name!r} is not a unit; use one of {', '.join(UNITS)}")
    return unit
