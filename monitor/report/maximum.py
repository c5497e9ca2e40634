"""The probable maximum precipitation that a storm is set against."""

from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import numpy as np

from ingest.network import Network
from ingest.tables import Table, find_header, parse_number

_COLUMNS = ("duration_min", "pmp_mm")
_LONGEST_MIN = 60 * 24 * 366

_FABRA_LON_LAT = 2.124, 41.418
# Enough for Barcelona's metropolitan area. Farther off, Fabra's figures are another climate's.
_FABRA_REACH_M = 25_000


@dataclass(frozen=True, slots=True)
class ProbableMaximum:
    source: str
    depth_mm: dict[int, float]


def published_maximum(network: Network) -> ProbableMaximum | None:
    """The Fabra Observatory's, for a network whose gauges all stand near it."""
    offsets_m = network.xy_m - network.project(*_FABRA_LON_LAT)
    if not np.hypot(*offsets_m.T).max() <= _FABRA_REACH_M:
        return None
    table = read_maximum(Path(str(files("monitor") / "data/barcelona/fabra_probable_maximum.csv")))
    return ProbableMaximum("Barcelona’s Fabra Observatory (Casas 2005)", table.depth_mm)


def read_maximum(path: Path) -> ProbableMaximum:
    table = Table(path)
    header = find_header(table, lambda row: all(row.find([n]) is not None for n in _COLUMNS))
    if header is None:
        raise table.error(f"expected the columns {' and '.join(_COLUMNS)}")
    columns = [column for name in _COLUMNS if (column := header.find([name])) is not None]
    depth_mm: dict[int, float] = {}
    for line, cells in header.rows():
        try:
            minutes, mm = (parse_number(cells[column]) or 0 for column in columns)
        except ValueError as error:
            raise table.error(str(error), line) from None
        if not (minutes == int(minutes) and 0 < minutes <= _LONGEST_MIN and mm > 0):
            raise table.error("expected whole minutes up to a year, and a depth above 0", line)
        if int(minutes) in depth_mm:
            raise table.error(f"{minutes:g} min is given twice", line)
        depth_mm[int(minutes)] = mm
    if not depth_mm:
        raise table.error("the table has no rows")
    return ProbableMaximum(path.name, depth_mm)
