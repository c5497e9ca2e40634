"""Whole families of curves in a few numbers, and short durations inferred from daily rain.

Depths have a row per duration and a column per return period.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from monitor.rain.arrays import Floats
from monitor.rain.extremes.gev import plotting_positions

HOUR_MIN = 60
DAY_MIN = 1440
BARCELONA_EXPONENT = -0.78
# The law holds for rare rain only; maxima commoner than this are left out of its fit.
_POWER_LAW_FROM_YEARS = 4


@dataclass(frozen=True, slots=True)
class GeneralFormula:
    """I = (slope·log₁₀T + intercept) × a / (b + D)^c in mm/min, with D in minutes.

    The first factor is the 60-minute intensity, and the second is Sherman's curve.
    """

    slope: float
    intercept: float
    a: float
    b_min: float
    c: float

    def depth_mm(self, durations_min: ArrayLike, periods_years: ArrayLike) -> Floats:
        minutes = np.asarray(durations_min, float)
        hourly = self.slope * np.log10(periods_years) + self.intercept
        return np.outer(minutes * _sherman(minutes, self.a, self.b_min, self.c), hourly)

    def __str__(self) -> str:
        top = f"{self.slope * self.a:.4g} log10 T + {self.intercept * self.a:.4g}"
        return f"I = ({top}) / ({self.b_min:.4g} + D)^{self.c:.3f} mm/min, D in minutes"


def fit_general_formula(
    durations_min: ArrayLike, periods_years: ArrayLike, depth_mm: Floats
) -> GeneralFormula:
    """Regress the 60-minute intensity on log T, then fit the ratios to it (Casas 2005, §2.7)."""
    minutes = np.asarray(durations_min, float)
    intensity = depth_mm / minutes[:, None]
    hourly = intensity[minutes == HOUR_MIN][0]
    slope, intercept = np.polyfit(np.log10(periods_years), hourly, 1)
    ratios = intensity / hourly

    def misfit(parameters: Floats) -> Floats:
        return np.ravel(_sherman(minutes, *parameters)[:, None] - ratios)

    fitted = optimize.least_squares(misfit, [25, 10, 0.75], bounds=(0, np.inf), x_scale="jac")
    return GeneralFormula(float(slope), float(intercept), *fitted.x.tolist())


def _sherman(minutes: Floats, a: float, b_min: float, c: float) -> Floats:
    return np.asarray(a / (b_min + minutes) ** c)


@dataclass(frozen=True, slots=True)
class PowerLaw:
    """P = P₀·(N·T)^m·days^(1−n), at any of N independent gauges (Moncho and Caselles 2011)."""

    p0_mm: float
    m: float
    n: float

    def depth_mm(self, durations_min: ArrayLike, gauge_years: ArrayLike) -> Floats:
        """`gauge_years` is N·T, with T a partial-duration period: at one point, T itself."""
        days = np.asarray(durations_min)[:, None] / DAY_MIN
        return np.asarray(self.p0_mm * np.power(gauge_years, self.m) * days ** (1 - self.n))

    def __str__(self) -> str:
        return f"P = {self.p0_mm:.1f} mm × (N·T)^{self.m:.3f} × days^(1 − {self.n:.3f})"


def fit_power_law(durations_min: ArrayLike, maxima_mm: Floats, independent: Floats) -> PowerLaw:
    """A regression in logarithms on the rarer of a network's annual maxima.

    These are the greatest at any gauge, by duration and year; `independent` is N by duration.
    """
    terms, log_mm = [], []
    days = np.asarray(durations_min) / DAY_MIN
    for length_days, series_mm, gauges in zip(days, maxima_mm, independent, strict=True):
        ordered_mm = np.sort(series_mm[np.isfinite(series_mm)])
        gauge_years = -gauges / np.log(plotting_positions(len(ordered_mm)))
        rare = gauge_years >= min(_POWER_LAW_FROM_YEARS, gauge_years[-3])
        terms += [(np.e, years, length_days) for years in gauge_years[rare]]
        log_mm += np.log(ordered_mm[rare]).tolist()
    log_p0, m, growth = np.linalg.lstsq(np.log(terms), log_mm)[0].tolist()
    return PowerLaw(float(np.exp(log_p0)), m, 1 - growth)


def scaling_exponent(durations_min: ArrayLike, mean_maxima_mm: Floats) -> float:
    """β, the slope of log mean intensity on log duration (Navarro 2021, §4.4)."""
    return float(np.polyfit(np.log(durations_min), np.log(mean_maxima_mm), 1)[0] - 1)


def scaled_share_of_day(durations_min: ArrayLike, exponent: float) -> Floats:
    """Depth over that of a moving 24 hours, from I(D) = (D / 24 h)^β × I(24 h)."""
    return np.asarray((np.asarray(durations_min) / DAY_MIN) ** (1 + exponent))


def nadal_share_of_day(durations_min: ArrayLike) -> Floats:
    """Depth over that of a fixed day, from I = 2.3125 × P_day × D^−0.55 mm/h (Franquet 2001)."""
    minutes = np.asarray(durations_min, float)
    return np.asarray(2.3125 * minutes**-0.55 * minutes / HOUR_MIN)
