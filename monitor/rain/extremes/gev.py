"""Distributions of annual maxima: the generalised extreme value, and Gumbel's as its special case.

Every fit works along the last axis, so that many series are fitted at once. NaN is left out.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from monitor.rain.arrays import Floats

_NEARLY_GUMBEL = 1e-6


@dataclass(frozen=True, eq=False)
class Gev:
    """x(F) = location + scale × (1 − (−ln F)^κ) / κ. A negative shape κ is a heavy tail."""

    location: Floats
    scale: Floats
    shape: Floats

    def depth_mm(self, periods_years: ArrayLike) -> Floats:
        """The depths of annual-maximum return periods, along a new last axis."""
        variate = standard_quantile(1 - 1 / np.asarray(periods_years), self.shape[..., None])
        return self.location[..., None] + self.scale[..., None] * variate


Fit = Callable[[Floats], Gev]


def standard_quantile(probability: Floats, shape: Floats | float) -> Floats:
    """The quantile at location 0 and scale 1. At shape 0 it is Gumbel's reduced variate."""
    return np.asarray(-special.boxcox(-np.log(probability), shape))


def l_moments(sample: Floats) -> Floats:
    """The first four unbiased L-moments, along a new first axis; NaN beyond the sample's size."""
    ordered = np.sort(sample, axis=-1)
    count = np.isfinite(ordered).sum(axis=-1, keepdims=True)
    rank = np.arange(ordered.shape[-1])
    terms = np.nan_to_num(ordered) / _positive(count)
    weighted = [terms.sum(axis=-1)]
    for order in range(3):
        terms = terms * (rank - order) / _positive(count - 1 - order)
        weighted.append(terms.sum(axis=-1))
    b0, b1, b2, b3 = weighted
    return np.array([b0, 2 * b1 - b0, 6 * b2 - 6 * b1 + b0, 20 * b3 - 30 * b2 + 12 * b1 - b0])


def fit_gumbel(maxima: Floats) -> Gev:
    """By L-moments (Navarro 2021, §1.5)."""
    mean, l_scale, _, _ = l_moments(maxima)
    scale = l_scale / math.log(2)
    return Gev(mean - np.euler_gamma * scale, scale, np.zeros_like(scale))


def fit_gev(maxima: Floats) -> Gev:
    """By L-moments, with Hosking's approximation of the shape (Navarro 2021, §1.6)."""
    mean, l_scale, third, _ = l_moments(maxima)
    skew = third / _positive(l_scale)
    z = 2 / (3 + skew) - math.log(2) / math.log(3)
    shape = 7.8590 * z + 2.9554 * z**2
    shape = np.where(np.abs(shape) < _NEARLY_GUMBEL, _NEARLY_GUMBEL, shape)
    gamma = special.gamma(1 + shape)
    scale = l_scale * shape / ((1 - 2**-shape) * gamma)
    return Gev(mean - scale * (1 - gamma) / shape, scale, shape)


def fit_gumbel_finite(maxima: Floats) -> Gev:
    """By moments, against those of the reduced variates of as many years (Franquet 2001)."""
    count = np.isfinite(maxima).sum(axis=-1, keepdims=True)
    rank = np.arange(1, maxima.shape[-1] + 1)
    variates = standard_quantile(np.where(rank <= count, rank / (count + 1), np.nan), 0)
    mean, deviation = _moments(maxima)
    variate_mean, variate_deviation = _moments(variates)
    scale = deviation / _positive(variate_deviation)
    return Gev(mean - scale * variate_mean, scale, np.zeros_like(scale))


def plotting_positions(count: int) -> Floats:
    """Gringorten's probability of not being exceeded, for each of so many ascending maxima."""
    return (np.arange(1, count + 1) - 0.44) / (count + 0.12)


def _moments(sample: Floats) -> tuple[Floats, Floats]:
    """The mean and the standard deviation, with divisor n."""
    count = _positive(np.isfinite(sample).sum(axis=-1))
    mean = np.nansum(sample, axis=-1) / count
    return mean, np.sqrt(np.nansum((sample - mean[..., None]) ** 2, axis=-1) / count)


def _positive(divisor: ArrayLike) -> Floats:
    """A divisor that gives NaN, and no warning, where there is too little to divide by."""
    return np.where(np.greater(divisor, 1e-9), divisor, np.nan)
