"""Climate change factors: future design depth over today's (Navarro 2021, ch. 4)."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.rain.arrays import Floats
from monitor.rain.idf import IdfTable


@dataclass(frozen=True, eq=False)
class ClimateFactors:
    """A row per duration and a column per return period, both ascending."""

    durations_min: tuple[int, ...]
    periods_years: tuple[float, ...]
    factors: Floats

    def apply(self, table: IdfTable) -> IdfTable:
        """Linear in log D and log T between the factors; beyond them, the nearest one holds."""
        by_period = _regrid(self.factors, self.periods_years, table.periods_years)
        factors = _regrid(by_period.T, self.durations_min, table.durations_min).T
        return replace(table, depth_mm=table.depth_mm * factors)


def _regrid(rows: Floats, known: tuple[float, ...], wanted: tuple[float, ...]) -> Floats:
    return np.array([np.interp(np.log(wanted), np.log(known), row) for row in rows])
