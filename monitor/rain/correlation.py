"""How alike a network's gauges are, and so how many it is worth (Navarro 2021, §2.2)."""

import math

import numpy as np
from scipy import optimize

from monitor.rain.arrays import Floats

EXPLAINED_SHARE = 0.8


def correlations(samples: Floats, fewest: int) -> Floats:
    """Pearson's ρ between rows, each pair on the columns where both are known.

    NaN for a pair with fewer than `fewest` such columns, or in which a row never varies.
    """
    known = np.isfinite(samples).astype(float)
    values = np.nan_to_num(samples)
    count = known @ known.T
    sums = values @ known.T
    spread = count * (values**2 @ known.T) - sums**2
    usable = (count >= fewest) & (np.minimum(spread, spread.T) > 1e-6)
    divisor = np.sqrt(np.where(usable, spread * spread.T, np.nan))
    return np.asarray(np.clip((count * (values @ values.T) - sums * sums.T) / divisor, -1, 1))


def independent_gauges(rho: Floats) -> float:
    """n² / Σρ² (eq. 2.8). A pair without a ρ counts as the average pair."""
    return float(len(rho) ** 2 / np.sum(_filled(rho) ** 2))


def independent_gauges_error(independent: float, events: int) -> float:
    """Eq. 2.9."""
    return 2 * independent * math.sqrt(2 / events)


def without_chance(rho: Floats, samples: int) -> Floats:
    """Shrinks every ρ so that the mean ρ² loses the 1 / (samples − 1) that chance alone gives."""
    pairs = ~np.eye(len(rho), dtype=bool)
    observed = np.mean(_filled(rho)[pairs] ** 2) if len(rho) > 1 else 1.0
    real = max(observed - (1 - observed) / (samples - 2), 0)
    return np.where(pairs, rho * math.sqrt(real / observed), 1)


def component_shares(rho: Floats) -> Floats:
    """The share of the variance in each principal component, greatest first."""
    # Pairs taken over different events can give slightly negative eigenvalues.
    variances = np.maximum(np.linalg.eigvalsh(_filled(rho))[::-1], 0)
    return np.asarray(variances / variances.sum())


def components_needed(shares: Floats) -> int:
    """How many principal components hold 80 % of the variance."""
    return int(np.searchsorted(np.cumsum(shares), EXPLAINED_SHARE - 1e-9)) + 1


def correlation_distance_km(distance_km: Floats, rho: Floats) -> float:
    """d₀ of the least-squares ρ = exp(−d / d₀), at which ρ has fallen to 0.37."""

    def misfit(log_km: float) -> float:
        return float(np.sum((np.exp(-distance_km / math.exp(log_km)) - rho) ** 2))

    candidates = np.linspace(math.log(0.01), math.log(10_000), 60)
    near = min(candidates, key=misfit)
    return math.exp(optimize.minimize_scalar(misfit, bounds=(near - 0.3, near + 0.3)).x)


def _filled(rho: Floats) -> Floats:
    pairs = ~np.eye(len(rho), dtype=bool)
    known = rho[pairs & np.isfinite(rho)]
    # With no pair known, the cautious guess is that the gauges all say the same.
    average = known.mean() if len(known) else 1.0
    return np.where(pairs, np.nan_to_num(rho, nan=average), 1)
