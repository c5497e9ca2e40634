"""The worst of an archive: the families of its extreme storms, and the probable maximum."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from monitor.analysis.study.catalogue import Catalogue
from monitor.analysis.study.support import UnsupportedError, require
from monitor.rain.arrays import Floats
from monitor.rain.extremes.clusters import CASAS_CLUSTERS, cluster_storms
from monitor.rain.extremes.formulas import DAY_MIN
from monitor.rain.extremes.gev import fit_gumbel
from monitor.rain.extremes.maxima import AnnualMaxima
from monitor.rain.idf import IdfTable
from monitor.rain.pmp import frequency_factor, probable_maximum_mm
from monitor.rain.rating import REFERENCE_YEARS, storm_type

_FEWEST_EXTREME_STORMS = 2 * CASAS_CLUSTERS
_FEWEST_YEARS_FOR_CURVES = 5
_FEWEST_YEARS_FOR_MAXIMUM = 10
# The lowest among the gauges that the envelope was drawn through is 5.1.
_LOWEST_FACTOR = 5


@dataclass(frozen=True, slots=True)
class Family:
    """A cluster of extreme storms, each taken at the gauge where it was rarest."""

    # Casas's type whose profile is nearest to the mean's; None if the curves cannot say.
    type: str | None
    starts: tuple[datetime, ...]
    # By duration in minutes: the mean of the storms' greatest depths, and that over the 5-year one.
    mean_mm: Mapping[int, float]
    over_5_year: Mapping[int, float]


@dataclass(frozen=True, slots=True)
class ProbableMaximum:
    duration_min: int
    # The greatest of the gauges' estimates, at this duration or a shorter one.
    pmp_mm: float
    median_of_gauges_mm: float
    recorded_mm: float


def families(
    catalogue: Catalogue, site_curves: IdfTable | None, maxima: AnnualMaxima
) -> tuple[Family, ...]:
    """Clusters of the storms that reach the 5-year depth somewhere, the largest first."""
    curves = _reference_curves(site_curves, maxima)
    durations_min = [duration for duration in catalogue.durations_min if curves.covers(duration)]
    require(2, "duration", len(durations_min), "up to 24 h that the curves cover")
    reference_mm = np.array([curves.depth_at_mm(d, REFERENCE_YEARS) for d in durations_min])
    peaks_mm = catalogue.peaks_mm[..., np.isin(catalogue.durations_min, durations_min)]
    rarity = np.nan_to_num((peaks_mm / reference_mm).max(axis=2))
    extreme = np.flatnonzero(rarity.max(axis=1) >= 1)
    require(_FEWEST_EXTREME_STORMS, "storm", len(extreme), "that reach the 5-year depth")

    profiles_mm = peaks_mm[extreme, rarity[extreme].argmax(axis=1)]
    labels = cluster_storms(profiles_mm)
    found = []
    for label in np.unique(labels):
        mean_mm = profiles_mm[labels == label].mean(axis=0)
        depths, ratios = (
            dict(zip(durations_min, row.round(2).tolist(), strict=True))
            for row in (mean_mm, mean_mm / reference_mm)
        )
        starts = tuple(catalogue.storms[index].start for index in extreme[labels == label])
        is_fine = catalogue.durations_min[0] == 5
        found.append(
            Family(storm_type(depths, curves) if is_fine else None, starts, depths, ratios)
        )
    return tuple(sorted(found, key=lambda family: -len(family.starts)))


def _reference_curves(site_curves: IdfTable | None, maxima: AnnualMaxima) -> IdfTable:
    """The site's if they have a 5-year depth, or else the mean of the gauges' own Gumbel fits."""
    periods = site_curves.periods_years if site_curves else ()
    if site_curves and periods[0] <= REFERENCE_YEARS <= periods[-1]:
        return site_curves
    condition = "at a gauge, or curves in the site file, to know the 5-year depth"
    durations_min, maxima_mm = _long_series(maxima, _FEWEST_YEARS_FOR_CURVES, condition)
    depth_mm = np.nanmean(fit_gumbel(maxima_mm).depth_mm([REFERENCE_YEARS]), axis=0)
    return IdfTable(durations_min, (REFERENCE_YEARS,), depth_mm, "annual-maximum")


def probable_maxima(maxima: AnnualMaxima) -> tuple[ProbableMaximum, ...]:
    durations_min, maxima_mm = _long_series(maxima, _FEWEST_YEARS_FOR_MAXIMUM, "at a gauge")
    by_gauge_mm = np.full(maxima_mm.shape[:2], np.nan)
    for gauge_mm, estimates_mm in zip(maxima_mm, by_gauge_mm, strict=True):
        factor = frequency_factor(float(np.nanmean(gauge_mm[durations_min.index(DAY_MIN)])))
        if factor < _LOWEST_FACTOR:
            raise UnsupportedError("this climate is too wet for Casas's envelope of Catalonia")
        measured = np.isfinite(gauge_mm).any(axis=1)
        estimates_mm[measured] = probable_maximum_mm(gauge_mm[measured], factor)
    greatest_mm = np.maximum.accumulate(np.nanmax(by_gauge_mm, axis=0))
    recorded_mm = np.nanmax(maxima.select(maxima.gauge_ids, durations_min).depth_mm, axis=(0, 2))
    rows = np.column_stack([greatest_mm, np.nanmedian(by_gauge_mm, axis=0), recorded_mm]).round(1)
    return tuple(
        ProbableMaximum(duration, *row)
        for duration, row in zip(durations_min, rows.tolist(), strict=True)
    )


def _long_series(
    maxima: AnnualMaxima, fewest_years: int, condition: str
) -> tuple[tuple[int, ...], Floats]:
    """The durations, and the maxima, of the gauges with years enough. Shorter series are NaN."""
    years = np.isfinite(maxima.complete_mm).sum(axis=2)
    require(fewest_years, "complete year", int(years.max()), condition)
    enough = years >= fewest_years
    maxima_mm = np.where(enough[..., None], maxima.complete_mm, np.nan)
    durations_min = np.array(maxima.durations_min)[enough.any(axis=0)]
    return tuple(durations_min.tolist()), maxima_mm[enough.any(axis=1)][:, enough.any(axis=0)]
