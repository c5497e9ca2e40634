"""Numbers and times as the report words them."""

from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from ingest.times import DAY_MS, MINUTE_MS, ceil_to, to_datetime

_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


@dataclass(frozen=True, slots=True)
class Clock:
    """Local times for a page about one storm. The date is left out only where it is obvious."""

    zone: ZoneInfo
    start_ms: int
    end_ms: int

    def local(self, time_ms: int) -> datetime:
        return to_datetime(time_ms).astimezone(self.zone)

    def time(self, time_ms: int) -> str:
        start, end, moment = map(self.local, (self.start_ms, self.end_ms, time_ms))
        words = f"{moment:%H:%M}"
        if not start.date() == moment.date() == end.date():
            year = f" {moment.year}" if abs(time_ms - self.start_ms) > 180 * DAY_MS else ""
            words = f"{moment.day} {moment:%b}{year} {words}"
        # When the clocks go back, an hour comes twice.
        return words if start.utcoffset() == end.utcoffset() else f"{words} {moment:%Z}"

    def span(self, from_ms: int, to_ms: int) -> str:
        return f"{self.time(from_ms)} to {self.time(ceil_to(to_ms, MINUTE_MS))}"

    @property
    def date(self) -> str:
        start = self.local(self.start_ms)
        return f"{start.day} {start:%B %Y}"


def a_rain(period_years: float) -> str:
    """Such as "a 10-year rain", or "an 8-year rain"."""
    name = level(period_years)
    begins_with_a_vowel = name[0] == "8" or int(period_years) in (11, 18)
    return f"{'an' if begins_with_a_vowel else 'a'} {name} rain"


def share(fraction: float) -> str:
    """A percentage that reads 100 only for the whole."""
    return f"{min(round(100 * fraction), 99) if fraction < 1 else round(100 * fraction)}\xa0%"


def level(period_years: float) -> str:
    """The name of a curve, such as "10-year"."""
    return f"{period_years:.3g}-year" if period_years < 100 else f"{period_years:.0f}-year"


def compass(degrees: float) -> str:
    return _COMPASS[round(degrees / 45) % len(_COMPASS)]
