"""IDF tables as agencies publish them, and as clean CSV."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from ingest.errors import InputError
from ingest.tables import Table
from ingest.tables.units import UNITS, Unit, unit_called, unit_in, unit_in_titles
from monitor.rain.arrays import Floats
from monitor.rain.idf import IdfTable, Series
from monitor.site.idf_grid import Grid, find_grid
from monitor.site.idf_labels import Axis, Label, axis_named, in_minutes, minutes_per_unit

_ANNUAL_MAXIMUM = re.compile(r"(?i)annual[ -]max|\bAEP\b")
_UNIT_ADVICE = "with --unit, or with unit under [idf] in the site file"
# Usual durations, which nobody tabulates as return periods.
_NEVER_PERIODS = (120, 180, 360, 720, 1440)
# No curve is this low in mm, and few are this high in inches.
_LEAST_MM_IN_AN_HOUR = 6


def read_idf(
    path: Path, unit: str | None = None, rows: Axis | None = None, series: Series | None = None
) -> IdfTable:
    """A table either way round, of depth or intensity. The options overrule what the file says."""
    grid = find_grid(Table(path))
    try:
        return _interpreted(grid, unit, rows, series)
    except ValueError as error:
        raise InputError(str(error), path, grid.line) from None


def format_idf_csv(table: IdfTable) -> str:
    lines = [",".join(["duration_min", *(f"{period:g}" for period in table.periods_years)])]
    for duration_min, depths_mm in zip(table.durations_min, table.depth_mm, strict=True):
        lines.append(",".join([str(duration_min), *(f"{mm:.7g}" for mm in depths_mm.round(4))]))
    return "\n".join(lines) + "\n"


def check_curves(table: IdfTable) -> IdfTable:
    """Refuses curves that cross: a rarer storm never brings less rain."""
    for row, column in np.argwhere(np.diff(table.depth_mm, axis=1) < 0):
        shorter, longer = table.periods_years[column : column + 2]
        raise ValueError(
            f"at {table.durations_min[row]} min, the depth for {longer:g} years "
            f"is less than that for {shorter:g}"
        )
    return table


def _interpreted(
    grid: Grid, unit: str | None, rows: Axis | None, series: Series | None
) -> IdfTable:
    durations, periods, figures = grid.rows, grid.columns, np.array(grid.figures)
    if (rows or _row_axis(grid)) == "periods":
        durations, periods, figures = periods, durations, figures.T
    durations_min = _durations_min(durations, grid)
    periods_years = [label.value for label in periods]
    for name, values in (("duration", durations_min), ("return period", periods_years)):
        if twice := [value for value, count in Counter(values).items() if count > 1]:
            raise ValueError(f"the {name} {twice[0]:g} is listed twice")
    figures = figures[np.argsort(durations_min)][:, np.argsort(periods_years)]
    durations_min.sort()

    is_annual = any(label.is_probability for label in periods) or _ANNUAL_MAXIMUM.search(
        grid.titles
    )
    depth_mm = _depth_mm(figures, durations_min, unit_called(unit) if unit else _unit_of(grid))
    series = series or ("annual-maximum" if is_annual else "partial-duration")
    return check_curves(
        IdfTable(tuple(durations_min), tuple(sorted(periods_years)), depth_mm, series)
    )


def _row_axis(grid: Grid) -> Axis:
    of_rows = {label.axis for label in grid.rows}
    of_columns = {label.axis for label in grid.columns}
    if "durations" in of_rows or "periods" in of_columns:
        return "durations"
    if "periods" in of_rows or "durations" in of_columns:
        return "periods"
    in_rows, in_columns = (
        any(label.value in _NEVER_PERIODS for label in labels)
        for labels in (grid.rows, grid.columns)
    )
    if in_rows != in_columns:
        return "durations" if in_rows else "periods"
    if axis := axis_named(grid.corner):
        return axis
    raise ValueError(
        "the rows could be durations or return periods: settle it with --rows, "
        "or with rows under [idf] in the site file"
    )


def _durations_min(labels: list[Label], grid: Grid) -> list[int]:
    factor = minutes_per_unit(grid.corner)
    bare = [label.value for label in labels if not label.has_unit]
    if factor is None and bare and max(bare) <= 96 and min(bare) < 5 and max(bare) != 60:
        raise ValueError('the durations could be minutes or hours: write them as "5 min" or "2 h"')
    minutes = [
        label.value if label.has_unit else in_minutes(label.value, factor or 1) for label in labels
    ]
    for value in minutes:
        if not 1 <= value <= 1e6 or value % 1:
            raise ValueError(f"a duration of {value:g} min is not a whole number of minutes")
    return [round(value) for value in minutes]


def _unit_of(grid: Grid) -> Unit | None:
    units = {unit for heading in grid.headings if (unit := unit_in(heading))}
    if len(units) > 1:
        raise ValueError(f"the headings name several units: say which holds {_UNIT_ADVICE}")
    return units.pop() if units else unit_in_titles(grid.titles)


def _depth_mm(figures: Floats, durations_min: list[int], unit: Unit | None) -> Floats:
    first, last = figures[0].sum(), figures[-1].sum()
    if unit is None and figures.max() < _LEAST_MM_IN_AN_HOUR * (durations_min[-1] / 60) ** 0.33:
        raise ValueError(f"the figures are too small to be mm: give their unit {_UNIT_ADVICE}")
    unit = unit or UNITS["mm"]
    if unit.mm is None:
        raise ValueError("an IDF table cannot be in tips")
    if last < first and not unit.is_rate:
        raise ValueError(
            "the figures fall with duration, so they are intensities: "
            f"give their unit, such as mm/h, {_UNIT_ADVICE}"
        )
    if last > first and unit.is_rate:
        raise ValueError(
            f"the figures rise with duration, so they are depths and not {unit.name}: "
            f"give their unit {_UNIT_ADVICE}"
        )
    hours = np.array(durations_min)[:, np.newaxis] / 60 if unit.is_rate else 1
    depth_mm: Floats = (figures * unit.mm * hours).round(6)
    return depth_mm
