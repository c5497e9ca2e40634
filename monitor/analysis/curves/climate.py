"""A table of climate change factors, applied to any IDF table."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ingest.errors import InputError
from ingest.tables import Header, Table, find_header, parse_number
from monitor.rain.extremes.climate import ClimateFactors
from monitor.rain.idf import IdfTable
from monitor.site.idf_files import check_curves
from monitor.site.idf_labels import parse_label

BARCELONA_FACTORS = Path(__file__).parents[2] / "data" / "barcelona" / "climate_factors.csv"

_DURATION_NAMES = ("duration_min", "duration")
# Beyond these a figure is a percentage, or a slip.
_PLAUSIBLE_FACTORS = (0.3, 3)


def apply_climate(
    table: IdfTable, factors: Path | str, *, scenario: str | None = None, period: str | None = None
) -> IdfTable:
    """The table times the factors of a file, or of "barcelona" (Navarro 2021).

    `scenario` and `period` choose the rows of a file that has columns of those names.
    """
    path = BARCELONA_FACTORS if factors == "barcelona" else Path(factors)
    future = _read_factors(path, {"scenario": scenario, "period": period}).apply(table)
    try:
        return check_curves(replace(future, depth_mm=future.depth_mm.round(2)))
    except ValueError as error:
        raise InputError(f"these factors make the curves cross: {error}", path) from None


def _read_factors(path: Path, choices: Mapping[str, str | None]) -> ClimateFactors:
    table = Table(path)
    header = find_header(table, lambda header: header.find(_DURATION_NAMES) is not None)
    labels = [parse_label(name) for name in header.names] if header else []
    periods = sorted((label.value, column) for column, label in enumerate(labels) if label)
    if header is None or not periods:
        raise table.error("expected a column duration_min, and a column for each return period")
    duration_at = header.find(_DURATION_NAMES)
    assert duration_at is not None

    by_duration: dict[int, list[float]] = {}
    for line, cells in _chosen_rows(header, choices):
        try:
            duration = parse_label(cells[duration_at].strip())
            if duration is None or (duration_min := round(duration.value)) < 1:
                raise ValueError("the duration is not a number of minutes")
            if duration_min in by_duration:
                raise ValueError(f"the duration {duration_min} is listed twice")
            by_duration[duration_min] = [_factor(cells[column]) for _, column in periods]
        except ValueError as error:
            raise table.error(str(error), line) from None
    if not by_duration:
        raise table.error("there are no factors under the header", header.line)
    durations_min = tuple(sorted(by_duration))
    rows = np.array([by_duration[duration] for duration in durations_min])
    return ClimateFactors(durations_min, tuple(years for years, _ in periods), rows)


def _chosen_rows(header: Header, choices: Mapping[str, str | None]) -> list[tuple[int, list[str]]]:
    rows = list(header.rows())
    for name, choice in choices.items():
        column = header.find([name])
        if column is None:
            if choice is not None:
                raise header.table.error(f"there is no column {name} for --{name} to choose from")
            continue
        offered = sorted({cells[column].strip() for _, cells in rows})
        if choice is None and len(offered) < 2:
            continue
        if choice not in offered:
            raise InputError(f"choose a --{name} from {', '.join(offered)}")
        rows = [(line, cells) for line, cells in rows if cells[column].strip() == choice]
    return rows


def _factor(text: str) -> float:
    factor = parse_number(text)
    if factor is None or not _PLAUSIBLE_FACTORS[0] <= factor <= _PLAUSIBLE_FACTORS[1]:
        raise ValueError(f"{text.strip()!r} is not a factor such as 1.12")
    return factor
