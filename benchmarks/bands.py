"""How often the 90 % bands hold the true depth, on records simulated from known distributions.

python -m benchmarks.bands
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC

import numpy as np
from scipy import stats

from ingest.times import DAY_MS
from monitor.analysis.curves.methods import METHODS, Request
from monitor.analysis.long_record import no_progress
from monitor.rain.extremes.maxima import YEAR_MS, AnnualMaxima, annual_maxima, calendar_years
from monitor.rain.extremes.network_curves import combined_limits_mm
from monitor.rain.extremes.resampling import Resamples
from monitor.rain.rainfall import Rainfall

PERIODS_YEARS = np.array([2.0, 10, 100])
_DURATIONS_MIN = (60, 1440)
_EVENTS_A_YEAR = 100

Record = tuple[AnnualMaxima, list[Rainfall]]


@dataclass(frozen=True)
class Case:
    method: str
    simulate: Callable[[np.random.Generator], Record]
    # At the first duration, for each of the periods.
    true_mm: np.ndarray
    curve: str = "max"


def annual(
    method: str, shape: float, years: int, gauges: int = 1, curve: str = "max", rho: float = 0.6
) -> Case:
    """Gauges that share one GEV, and whose years are alike by a correlation of rho."""
    truth = stats.genextreme(shape, 20, 7)

    def simulate(random: np.random.Generator) -> Record:
        shared, own = random.normal(size=years), random.normal(size=(gauges, 1, years))
        normal = math.sqrt(rho) * shared + math.sqrt(1 - rho) * own
        return _table(truth.ppf(stats.norm.cdf(normal))), []

    return Case(method, simulate, truth.ppf(1 - 1 / PERIODS_YEARS), curve)


def power_law(years: int) -> Case:
    def depth_mm(periods_years: np.ndarray) -> np.ndarray:
        return 58 * periods_years**0.23 * (np.array(_DURATIONS_MIN)[:, None] / 1440) ** 0.37

    def simulate(random: np.random.Generator) -> Record:
        return _table(depth_mm(1 / random.exponential(size=years))[None]), []

    return Case("power-law", simulate, depth_mm(PERIODS_YEARS)[0])


def events(method: str, years: int) -> Case:
    """Instant showers whose depths follow a gamma distribution."""
    truth = stats.gamma(0.6, scale=6)

    def simulate(random: np.random.Generator) -> Record:
        days = np.flatnonzero(random.random(years * YEAR_MS // DAY_MS) < _EVENTS_A_YEAR / 365.25)
        times_ms, gaps = days * DAY_MS + 1, np.empty((0, 3), np.int64)
        depth_um = 100 * np.maximum(truth.rvs(len(days), random).round(1) * 10, 1).round()
        columns = 0 * days, times_ms, times_ms, depth_um.astype(np.int64)
        by_year = calendar_years(Rainfall(("0",), 0, years * YEAR_MS, *columns, gaps), UTC)
        return annual_maxima(by_year, _DURATIONS_MIN[:1]), [year.rain for year in by_year]

    return Case(method, simulate, truth.isf(1 / (_EVENTS_A_YEAR * PERIODS_YEARS)))


def coverage(case: Case, records: int, resamples: int) -> np.ndarray:
    """For each period, the share of records whose band holds the truth."""
    random, held = np.random.default_rng(1), []
    for _ in range(records):
        maxima, years = case.simulate(random)
        drawn = Resamples.draw(resamples, len(maxima.years))
        request = Request(
            maxima, years, maxima.durations_min, tuple(PERIODS_YEARS), drawn, None, no_progress
        )
        draws_mm = METHODS[case.method].estimate(request).depth_mm[1:]
        low_mm, high_mm = combined_limits_mm(draws_mm, case.curve)
        held.append((low_mm[0] <= case.true_mm) & (case.true_mm <= high_mm[0]))
    return np.mean(held, axis=0)


def _table(depth_mm: np.ndarray) -> AnnualMaxima:
    gauges, durations, years = depth_mm.shape
    ids, known_share = tuple(map(str, range(gauges))), np.ones((gauges, years))
    return AnnualMaxima(ids, _DURATIONS_MIN[:durations], tuple(range(years)), depth_mm, known_share)


def main() -> None:
    cases = {
        "gumbel, 30 years": annual("gumbel", 0, 30),
        "gumbel-finite, 15 years": annual("gumbel-finite", 0, 15),
        "gev, κ = −0.1, 15 years": annual("gev", -0.1, 15),
        "gev, κ = −0.1, 30 years": annual("gev", -0.1, 30),
        "gev, κ = −0.25, 30 years": annual("gev", -0.25, 30),
        "gev, κ = 0.15, 30 years": annual("gev", 0.15, 30),
        "gev, mean of 5 gauges, 30 years": annual("gev", -0.1, 30, 5, "mean"),
        "gev, max of 5 gauges, 30 years": annual("gev", -0.1, 30, 5),
        "pooled, 5 gauges, 30 years": annual("pooled", -0.1, 30, 5),
        "power-law, 30 years": power_law(30),
        "gamma, 30 years": events("gamma", 30),
        "mnp, 30 years": events("mnp", 30),
    }
    print(f"{'400 records each':34}", *(f"T={years:<4g}" for years in PERIODS_YEARS))
    for name, case in cases.items():
        shares = coverage(case, records=400, resamples=1000)
        print(f"{name:34}", *(f"{share:<6.0%}" for share in shares), flush=True)


if __name__ == "__main__":
    main()
