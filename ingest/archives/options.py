"""What a user can say about an archive where the file itself does not."""

from dataclasses import dataclass
from typing import Literal

from ingest.errors import InputError
from ingest.tables.dates import DateOrder, zone_called
from ingest.tables.units import unit_called

_YEAR_MIN = 527_040


@dataclass(frozen=True, slots=True, kw_only=True)
class ArchiveOptions:
    # The gauge of a file that names none.
    gauge: str | None = None
    # The column that holds the rain, or "none" if every row is one tip.
    column: str | None = None
    unit: str | None = None
    date_order: DateOrder | None = None
    # The zone of stamps that carry no offset, if it is not the site's.
    timezone: str | None = None
    # For stamps in the hour that autumn repeats, where the order of the rows does not tell.
    repeated_hour: Literal["first", "second"] | None = None
    # The time that a row covers. Zero makes each row an instant, as a tip is.
    interval_min: float | None = None
    # The end of its interval that a row is stamped with.
    stamp: Literal["start", "end"] | None = None
    # What a row that is left out stands for.
    absent: Literal["dry", "missing"] | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        try:
            if self.unit is not None:
                unit_called(self.unit)
            if self.timezone is not None:
                zone_called(self.timezone)
        except ValueError as error:
            raise InputError(str(error)) from None
        if self.interval_min is not None and not 0 <= self.interval_min <= _YEAR_MIN:
            raise InputError(f"--interval must be between 0 and {_YEAR_MIN} minutes")
