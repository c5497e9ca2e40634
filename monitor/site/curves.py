"""A site's IDF curves: from a file, a formula or a built-in name."""

import logging
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from ingest.tables.units import UNITS, unit_called
from monitor.rain.arrays import Floats
from monitor.rain.idf import IdfTable, Series
from monitor.site.idf_files import check_curves, read_idf
from monitor.site.idf_labels import Axis
from monitor.site.model import STANDARD_WINDOWS_MIN

_BARCELONA = Path(__file__).parents[1] / "data" / "barcelona"
_BUILT_IN_FILES = {
    "barcelona": "idf_network_2021.csv",
    "idf_network_2021": "idf_network_2021.csv",
    "idf_fabra_2005": "idf_fabra_2005.csv",
}
BUILT_INS = (*_BUILT_IN_FILES, "casas_2005")
_USUAL_PERIODS_YEARS = (1, 2, 5, 10, 20, 50, 100)

log = logging.getLogger(__name__)

Positive = Annotated[float, Field(gt=0)]
# One figure for every return period, or one for each.
Coefficient = Annotated[tuple[float, ...], Field(min_length=1)]


class CurveSettings(BaseModel):
    """The `idf` setting. A formula is i = a·T^m / (D + b)^c with D in minutes; Talbot's c is 1."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    file: str | None = None
    rows: Axis | None = None
    unit: str | None = None
    series: Series | None = None
    formula: Literal["sherman", "talbot"] | None = None
    a: Coefficient | None = None
    b: Coefficient = (0,)
    c: Coefficient | None = None
    m: float = 0
    periods_years: tuple[Positive, ...] = Field((), min_length=1)
    durations_min: tuple[Annotated[int, Field(gt=0, le=10**6)], ...] = Field(
        STANDARD_WINDOWS_MIN, min_length=1
    )

    @model_validator(mode="before")
    @classmethod
    def _a_name_alone(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value

    @field_validator("a", "b", "c", mode="before")
    @classmethod
    def _a_figure_alone(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else [value]

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, name: str) -> str:
        return unit_called(name).name

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.file is None) == (self.formula is None):
            raise ValueError("give either file or formula")
        if self.formula:
            _tabulated(self)
        elif stray := self.model_fields_set - {"file", "rows", "unit", "series"}:
            raise ValueError(f"{', '.join(sorted(stray))} belongs to a formula, not to a file")
        return self


def load_curves(settings: CurveSettings, folder: Path) -> IdfTable:
    if settings.file is None:
        table, source = _tabulated(settings), f"the {settings.formula} formula"
    elif settings.file in BUILT_INS:
        table, source = built_in(settings.file), settings.file
    else:
        path = folder / settings.file
        table, source = read_idf(path, settings.unit, settings.rows, settings.series), str(path)
    note_falls(table, source)
    return table


def built_in(name: str) -> IdfTable:
    if name in _BUILT_IN_FILES:
        return read_idf(_BARCELONA / _BUILT_IN_FILES[name])
    return casas_curves()


def casas_curves(periods_years: tuple[float, ...] = _USUAL_PERIODS_YEARS) -> IdfTable:
    """Barcelona's I = (19 log10 T + 23) / (13 + D)^0.87 mm/min (Casas 2005, eq. 2.14)."""
    minutes = _column(STANDARD_WINDOWS_MIN)
    mm_per_min = (19 * np.log10(periods_years) + 23) / (13 + minutes) ** 0.87
    return IdfTable(STANDARD_WINDOWS_MIN, periods_years, mm_per_min * minutes)


def _column(values: tuple[int, ...]) -> Floats:
    return np.array(values, float)[:, np.newaxis]


def _tabulated(settings: CurveSettings) -> IdfTable:
    periods = settings.periods_years or (_USUAL_PERIODS_YEARS if settings.m else ())
    if settings.a is None or not periods:
        raise ValueError("a formula needs a, and periods_years or m")
    if (settings.c is None) != (settings.formula == "talbot"):
        raise ValueError("Sherman's formula needs c, and Talbot's has none")
    if list(periods) != sorted(set(periods)):
        raise ValueError("periods_years must rise")
    a, b, c = (np.array(values) for values in (settings.a, settings.b, settings.c or (1,)))
    if not {len(a), len(b), len(c)} <= {1, len(periods)}:
        raise ValueError("a, b and c each need one figure, or one for each of periods_years")
    if len(a) < len(periods) and not settings.m:
        raise ValueError("several return periods need m, or a figure of a for each")
    unit = UNITS[settings.unit or "mm/h"]
    if unit.mm is None or not unit.is_rate:
        raise ValueError("a formula gives an intensity: its unit is mm/h, mm/min, in/h or l/s/ha")

    durations_min = tuple(sorted(set(settings.durations_min)))
    minutes = _column(durations_min)
    with np.errstate(all="ignore"):
        intensity = a * np.array(periods, float) ** settings.m / (minutes + b) ** c
        depth_mm = intensity * unit.mm * minutes / 60
    if not np.all((depth_mm > 0) & (depth_mm < 1e5)):
        raise ValueError("the formula gives depths that no rain has")
    series = settings.series or "partial-duration"
    return check_curves(IdfTable(durations_min, periods, depth_mm, series))


def note_falls(table: IdfTable, source: str) -> None:
    """Says, once, that alerts will not follow a curve where it falls."""
    for row, column in np.argwhere(table.envelope_mm > table.depth_mm)[:1]:
        duration_min = table.durations_min[row]
        is_news = source not in BUILT_INS
        log.log(
            logging.WARNING if is_news else logging.INFO,
            "%s: at %g years the depth falls with duration (%g mm, then %g mm at %d min); "
            "its running maximum is used",
            source,
            table.periods_years[column],
            table.envelope_mm[row, column],
            table.depth_mm[row, column],
            duration_min,
        )
