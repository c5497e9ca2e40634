"""Distributions of every event's maximum, which give partial-duration return periods."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from monitor.rain.arrays import Floats

TAIL_SHARE = 0.25
_FEWEST_TAIL_DEPTHS = 5
_DEEPEST_MM = 1e5
_BISECTIONS = 40


def exceedance(periods_years: ArrayLike, events_a_year: ArrayLike) -> Floats:
    """1 − F = years / (T × events): the share of events that exceed a period's depth."""
    return np.asarray(1 / (np.asarray(periods_years) * np.asarray(events_a_year)))


@dataclass(frozen=True, eq=False)
class Gamma:
    """Casas 2005, eq. 2.1. The fields are columns, with a row for each fit."""

    shape: Floats
    rate_per_mm: Floats

    @classmethod
    def of_moments(cls, mean_mm: Floats, variance_mm2: Floats) -> "Gamma":
        return cls(mean_mm**2 / variance_mm2, mean_mm / variance_mm2)

    def depth_mm(self, exceeded: Floats) -> Floats:
        return np.asarray(special.gammainccinv(self.shape, exceeded) / self.rate_per_mm)


def fit_gamma(depth_mm: Floats, counts: Floats) -> Gamma:
    """By moments, once for each row of counts of events with these depths."""
    shares = counts / counts.sum(axis=1, keepdims=True)
    mean_mm = shares @ depth_mm[:, None]
    return Gamma.of_moments(mean_mm, shares @ depth_mm[:, None] ** 2 - mean_mm**2)


@dataclass(frozen=True, eq=False)
class Mnp:
    """The tail 1 − F = m·xⁿ·e^(−p·x) (Casas 2005, eq. 2.9), with a row for each fit."""

    log_m: Floats
    n: Floats
    p: Floats

    def depth_mm(self, exceeded: Floats) -> Floats:
        """The root on the falling branch: with n > 0 the function first rises, until n / p."""
        crest_mm = np.clip(self.n / np.maximum(self.p, 1 / _DEEPEST_MM), 1e-3, _DEEPEST_MM)
        low, high = np.log(crest_mm), np.array(math.log(_DEEPEST_MM))
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            shallow = self.log_m + self.n * middle - self.p * np.exp(middle) > np.log(exceeded)
            low, high = np.where(shallow, middle, low), np.where(shallow, high, middle)
        return np.asarray(np.exp(low))


def fit_mnp(depth_mm: Floats, counts: Floats) -> Mnp:
    """Least squares on ln(1 − F) above F = 0.75, once for each row of counts.

    The depths are distinct and ascending. A tail that would turn upwards, with p < 0, is refitted
    as a pure power; one with too few depths is NaN.
    """
    deeper = np.cumsum(counts[:, ::-1], axis=1)[:, ::-1] - counts / 2
    exceeded = deeper / counts.sum(axis=1, keepdims=True)
    in_tail = (exceeded < TAIL_SHARE) & (counts > 0)
    enough = in_tail.sum(axis=1) >= _FEWEST_TAIL_DEPTHS
    log_exceeded = np.log(np.where(in_tail, exceeded, 1))
    terms = np.column_stack([np.ones_like(depth_mm), np.log(depth_mm), -depth_mm])
    weights = np.where(in_tail, counts, 0)

    free = _least_squares(terms, log_exceeded, weights)
    power = _least_squares(terms * [1, 1, 0], log_exceeded, weights)
    fitted = np.where(free[:, 2:] > 0, free, power)
    fitted[~enough] = np.nan
    return Mnp(*fitted.T[..., None])


def _least_squares(terms: Floats, observed: Floats, weights: Floats) -> Floats:
    """A weighted regression on the same terms for each row of observations."""
    normal = np.tensordot(weights, terms[:, :, None] * terms[:, None, :], axes=1)
    moments = (weights * observed) @ terms
    return np.asarray(np.linalg.pinv(normal) @ moments[..., None])[..., 0]
