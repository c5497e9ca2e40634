"""How rain varies across the network: correlation between gauges, and areal reduction."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import pdist

from ingest.network import Network
from ingest.times import MINUTE_MS
from monitor.analysis.study.catalogue import Catalogue
from monitor.analysis.study.support import require
from monitor.rain import correlation, reduction
from monitor.rain.arrays import Floats, Mask, Points
from monitor.rain.extremes.maxima import AnnualMaxima, Year
from monitor.rain.reduction import Reduction

_CORRELATED_MIN = (10, 30, 60, 120, 360, 1440)
_FEWEST_STORMS = 30
_FEWEST_GAUGES = 3
_FEWEST_YEARS = 3
_DISTANCE_CLASSES = 12
_STEP_MS = 5 * MINUTE_MS


@dataclass(frozen=True, slots=True)
class DistanceClass:
    """Pairs of gauges about as far apart: their mean, and their 10th and 90th percentile."""

    distance_km: float
    rho: float
    rho_low: float
    rho_high: float


@dataclass(frozen=True, slots=True)
class Correlation:
    """Of the gauges' greatest depths at one duration, from storm to storm."""

    duration_min: int
    gauges: int
    storms: int
    mean_rho: float
    by_distance: tuple[DistanceClass, ...]
    # Where the fitted ρ = exp(−d / d₀) has fallen to 0.37.
    distance_km: float
    independent_gauges: float
    independent_gauges_error: float
    # The share of the variance in each principal component, and how many hold 80 % of it.
    component_shares: tuple[float, ...]
    components_needed: int


def correlations(network: Network, catalogue: Catalogue) -> tuple[Correlation, ...]:
    require(_FEWEST_GAUGES, "gauge", len(network.gauges))
    require(_FEWEST_STORMS, "storm", len(catalogue.storms))
    found = []
    for duration_min, peaks_mm in zip(catalogue.durations_min, catalogue.peaks_mm.T, strict=True):
        rho = correlation.correlations(peaks_mm, _FEWEST_STORMS)
        paired = np.isfinite(rho).sum(axis=1) > 1
        if duration_min in _CORRELATED_MIN and paired.sum() >= _FEWEST_GAUGES:
            storms = int(np.median(np.isfinite(peaks_mm[paired]).sum(axis=1)))
            xy_m = network.xy_m[paired]
            found.append(_correlation(duration_min, rho[paired][:, paired], xy_m, storms))
    require(_FEWEST_GAUGES, "gauge", len(found) and _FEWEST_GAUGES, "that share 30 storms")
    return tuple(found)


def _correlation(duration_min: int, rho: Floats, xy_m: Points, storms: int) -> Correlation:
    pair_km, pair_rho = pdist(xy_m) / 1000, rho[np.triu_indices(len(rho), 1)]
    pair_km, pair_rho = pair_km[np.isfinite(pair_rho)], pair_rho[np.isfinite(pair_rho)]
    by_distance = tuple(
        DistanceClass(
            float(pair_km[pairs].mean()),
            float(pair_rho[pairs].mean()),
            *np.quantile(pair_rho[pairs], [0.1, 0.9]).tolist(),
        )
        for pairs in np.array_split(np.argsort(pair_km), min(_DISTANCE_CLASSES, len(pair_km)))
    )
    independent, shares = correlation.independent_gauges(rho), correlation.component_shares(rho)
    return Correlation(
        duration_min=duration_min,
        gauges=len(rho),
        storms=storms,
        mean_rho=float(pair_rho.mean()),
        by_distance=by_distance,
        distance_km=correlation.correlation_distance_km(pair_km, pair_rho),
        independent_gauges=independent,
        independent_gauges_error=correlation.independent_gauges_error(independent, storms),
        component_shares=tuple(shares.round(4).tolist()),
        components_needed=correlation.components_needed(shares),
    )


def reductions(
    network: Network, years: Sequence[Year], maxima: AnnualMaxima
) -> tuple[Reduction, ...]:
    require(reduction.FEWEST_CIRCLES + 1, "gauge", len(network.gauges))
    # By gauge, duration and year. A coarse gauge would blur the others' short windows.
    usable = np.isfinite(maxima.complete_mm)
    shared_years = int((usable.sum(axis=0) > reduction.FEWEST_CIRCLES).sum(axis=1).max())
    require(_FEWEST_YEARS, "complete year", shared_years, "at four gauges")
    radii_km, inside = reduction.circles(network.xy_m, usable.sum(axis=(1, 2)) > 0)

    found = []
    for durations_min, counted in _alike(maxima.durations_min, usable):
        if (counted.sum(axis=0) > reduction.FEWEST_CIRCLES).sum() < _FEWEST_YEARS:
            continue
        rain = ((year.rain, gauges) for year, gauges in zip(years, counted.T, strict=True))
        factors = reduction.measure_factors(rain, inside, durations_min, _STEP_MS)
        for duration_min, row in zip(durations_min, factors, strict=True):
            if (known := np.isfinite(row)).sum() >= reduction.FEWEST_CIRCLES:
                found.append(reduction.fit_reduction(duration_min, radii_km[known], row[known]))
    condition = "about the centre with two gauges or more"
    require(reduction.FEWEST_CIRCLES, "circle", len(radii_km) if found else 0, condition)
    return tuple(found)


def _alike(durations_min: Sequence[int], usable: Mask) -> list[tuple[list[int], Mask]]:
    """Durations for which the same gauge-years count, and which one pass can therefore serve."""
    groups: dict[bytes, tuple[list[int], Mask]] = {}
    for duration_min, counted in zip(durations_min, usable.swapaxes(0, 1), strict=True):
        groups.setdefault(counted.tobytes(), ([], counted))[0].append(duration_min)
    return list(groups.values())
