"""Confidence bands from resampling whole years, which keeps what gauges and durations share.

Refitting the drawn maxima themselves gives bands too narrow, since no draw holds a storm worse
than the record's worst. So a drawn year brings its rank in each series and not its depth.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from monitor.rain.arrays import Floats, Ints
from monitor.rain.extremes.formulas import PowerLaw, fit_power_law
from monitor.rain.extremes.gev import Fit, Gev, standard_quantile

CONFIDENCE = 0.9
# Below −1 the distribution has no mean, and so no L-moments.
_SHAPE_LIMITS = (-0.9, 3.0)
_SHAPE_STEPS = 5
_FEWEST_YEARS = 3
_LEAST_MM = 0.01


@dataclass(frozen=True, eq=False)
class Resamples:
    """A row for each made-up record: the years drawn, and where each falls within its rank."""

    year: Ints
    within_rank: Floats

    @classmethod
    def draw(cls, records: int, years: int) -> "Resamples":
        """Seeded, so that the same record always gets the same bands."""
        random = np.random.default_rng(0)
        size = records, years
        return cls(random.integers(years, size=size), random.uniform(1e-9, 1, size))

    def counts(self) -> Floats:
        """How often each year is drawn into each record."""
        return np.asarray((self.year[..., None] == np.arange(self.year.shape[1])).sum(1), float)

    def probabilities(self, maxima: Floats) -> Floats:
        """Uniform variates that rank as the drawn years do, by record, series and year."""
        rank = stats.rankdata(maxima, "ordinal", axis=-1, nan_policy="omit")
        count = np.isfinite(maxima).sum(axis=-1, keepdims=True)
        drawn_rank = np.moveaxis(rank[:, self.year], 0, 1)
        return np.asarray((drawn_rank - self.within_rank[:, None]) / count)


def plausible_fits(fit: Fit, maxima: Floats, resamples: Resamples) -> Gev:
    """For each made-up record, the distribution under which it is fitted just as the real one is.

    `maxima` has a row for each gauge that is pooled. This is fiducial inference: exact for
    Gumbel's distribution, and nearly so for the GEV.
    """
    observed = fit(maxima.ravel())
    probability = resamples.probabilities(maxima).reshape(len(resamples.year), maxima.size)
    shape = np.full(len(probability), observed.shape)
    standard = fit(standard_quantile(probability, shape[:, None]))
    for _ in range(_SHAPE_STEPS if observed.shape else 0):
        shape = np.clip(shape + observed.shape - standard.shape, *_SHAPE_LIMITS)
        standard = fit(standard_quantile(probability, shape[:, None]))
    scale = observed.scale / standard.scale
    return Gev(observed.location - scale * standard.location, scale, shape)


def plausible_power_laws(
    durations_min: tuple[int, ...], maxima_mm: Floats, independent: Floats, resamples: Resamples
) -> list[PowerLaw]:
    """As `plausible_fits`, for `fit_power_law`: in logarithms, m is a scale and P₀ a location."""
    observed = fit_power_law(durations_min, maxima_mm, independent)
    laws = []
    for probability in resamples.probabilities(maxima_mm):
        if np.isfinite(probability).sum(axis=1).min() < _FEWEST_YEARS:
            continue
        gauge_years = -independent[:, None] / np.log(probability)
        standard = fit_power_law(durations_min, gauge_years, independent)
        m = observed.m / standard.m
        p0_mm = observed.p0_mm / standard.p0_mm**m
        laws.append(PowerLaw(p0_mm, m, observed.n + m * (1 - standard.n)))
    return laws


def widened_mm(record_mm: Floats, draws_mm: Floats, years: int) -> Floats:
    """Refits of drawn years, spread by Student's allowance for having so few to draw from."""
    if years < _FEWEST_YEARS:
        return np.full_like(draws_mm, np.nan)
    upper = (1 + CONFIDENCE) / 2
    allowance = special.stdtrit(years - 1, upper) / special.ndtri(upper)
    return np.asarray(record_mm * (draws_mm / record_mm) ** (allowance * (1 - 1 / years) ** -0.5))


def limits(draws_mm: Floats, comparisons: int = 1) -> Floats:
    """The lower and upper limit over the first axis, each shared among so many comparisons."""
    tail = (1 - CONFIDENCE) / 2 / comparisons
    with warnings.catch_warnings():
        # Not every gauge has every duration.
        warnings.filterwarnings("ignore", "All-NaN slice")
        return np.maximum(np.nanquantile(draws_mm, [tail, 1 - tail], axis=0), _LEAST_MM)
