"""The ways from a record to design depths, side by side behind one signature."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ingest.errors import InputError
from monitor.analysis.long_record import Progress, span
from monitor.rain import correlation
from monitor.rain.arrays import Floats
from monitor.rain.extremes import formulas, gev, tails
from monitor.rain.extremes.formulas import DAY_MIN, HOUR_MIN
from monitor.rain.extremes.maxima import AnnualMaxima, event_maxima_mm, time_steps_min
from monitor.rain.extremes.resampling import (
    Resamples,
    plausible_fits,
    plausible_power_laws,
    widened_mm,
)
from monitor.rain.idf import Series
from monitor.rain.pmp import MOVING_OVER_FIXED_DAY
from monitor.rain.rainfall import Rainfall
from monitor.site.model import STANDARD_WINDOWS_MIN

_DAYS_MIN = tuple(days * DAY_MIN for days in (1, 2, 4, 8))
_FEWEST_SHARED_YEARS = 5
_USUAL_EXPONENTS = (-0.92, -0.45)


@dataclass(frozen=True, eq=False)
class Request:
    # Of the gauges to fit, at the durations that the method reads.
    maxima: AnnualMaxima
    # The rain of each of their years. Empty where the input was a table of maxima.
    years: list[Rainfall]
    durations_min: tuple[int, ...]
    periods_years: tuple[float, ...]
    # With no rows where no bands are wanted.
    resamples: Resamples
    exponent: float | None
    progress: Progress


@dataclass(frozen=True, eq=False)
class Estimate:
    # By draw, gauge, duration and period. Draw 0 is the record itself; the rest are resampled.
    depth_mm: Floats
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Method:
    estimate: Callable[[Request], Estimate]
    description: str
    series: Series = "annual-maximum"
    # It reads every event, and so needs an archive and can use part of a year.
    by_event: bool = False
    # It gives one curve for the whole network, and none for each gauge.
    regional: bool = False
    # Its result is smoothed by the general formula.
    smoothed: bool = False
    # The durations from which it infers all others. It needs the first.
    from_min: tuple[int, ...] = ()
    shortest_min: int = 1
    shortest_years: float = 0

    def reads(self, asked_min: tuple[int, ...]) -> tuple[int, ...]:
        """The durations whose maxima it takes, in order to give those asked for."""
        if self.smoothed and asked_min:
            return tuple(sorted({*asked_min, *STANDARD_WINDOWS_MIN}))
        return self.from_min or asked_min


def _annual(fit: gev.Fit, request: Request) -> Estimate:
    by_gauge = []
    for done, maxima_mm in enumerate(request.maxima.complete_mm, 1):
        by_gauge.append([_draws_mm(fit, series_mm[None], request) for series_mm in maxima_mm])
        request.progress(done / len(request.maxima.gauge_ids))
    return Estimate(np.moveaxis(np.array(by_gauge), 2, 0))


def _pooled(request: Request) -> Estimate:
    by_duration_mm = request.maxima.complete_mm.swapaxes(0, 1)
    draws_mm = np.stack([_draws_mm(gev.fit_gev, mm, request) for mm in by_duration_mm], axis=1)
    note = (
        f"{request.maxima.complete.sum()} station-years; "
        f"the number of independent gauges is about {span(_independent_gauges(request.maxima))}"
    )
    return Estimate(draws_mm[:, None], (note,))


def _draws_mm(fit: gev.Fit, maxima_mm: Floats, request: Request) -> Floats:
    fits = fit(maxima_mm.ravel()), plausible_fits(fit, maxima_mm, request.resamples)
    return np.vstack([fitted.depth_mm(request.periods_years) for fitted in fits])


def _events(fit: Callable[[Floats, Floats], tails.Gamma | tails.Mnp], request: Request) -> Estimate:
    maxima = request.maxima
    times_drawn = np.vstack([np.ones(len(maxima.years)), request.resamples.counts()])
    shape = len(times_drawn), *maxima.depth_mm.shape[:2], len(request.periods_years)
    depth_mm = np.full(shape, np.nan)
    for gauge, row in np.ndindex(*shape[1:3]):
        usable = np.flatnonzero(np.isfinite(maxima.depth_mm[gauge, row]))
        if not len(usable):
            continue
        index = request.years[0].gauge_ids.index(maxima.gauge_ids[gauge])
        events_mm = [
            event_maxima_mm(request.years[year], index, maxima.durations_min[row])
            for year in usable
        ]
        distinct_mm, by_year = _tally(events_mm)
        drawn = times_drawn[:, usable].any(axis=1)
        weights = times_drawn[drawn][:, usable]
        counts = weights @ by_year
        events_a_year = counts.sum(axis=1) / (weights @ maxima.known_share[gauge, usable])
        exceeded = tails.exceedance(request.periods_years, events_a_year[:, None])
        depth_mm[drawn, gauge, row] = fit(distinct_mm, counts).depth_mm(exceeded)
        record_mm, draws_mm = depth_mm[0, gauge, row], depth_mm[1:, gauge, row]
        draws_mm[:] = widened_mm(record_mm, draws_mm, len(usable))
        request.progress((gauge + 1) / shape[1])
    return Estimate(depth_mm)


def _tally(events_mm: list[Floats]) -> tuple[Floats, Floats]:
    """The distinct depths, and how many events of each year had each."""
    distinct_mm = np.unique(np.concatenate(events_mm))
    columns = (np.searchsorted(distinct_mm, year_mm) for year_mm in events_mm)
    return distinct_mm, np.array([np.bincount(c, minlength=len(distinct_mm)) for c in columns])


def _power_law(request: Request) -> Estimate:
    durations_min, periods_years = request.durations_min, request.periods_years
    if len(durations_min) < 2:
        raise InputError("the power law needs two durations or more")
    independent = _independent_gauges(request.maxima)
    anywhere_mm = np.fmax.reduce(request.maxima.complete_mm)
    law = formulas.fit_power_law(durations_min, anywhere_mm, independent)
    laws = [law, *plausible_power_laws(durations_min, anywhere_mm, independent, request.resamples)]
    draws_mm = np.array([each.depth_mm(durations_min, periods_years) for each in laws])
    notes = [
        f"{law}; the table is for one point, N = 1, and the network's N is {span(independent)}"
    ]
    if durations_min[0] < HOUR_MIN < durations_min[-1]:
        notes.append("one exponent seldom fits both minutes and hours: try a narrower --durations")
    return Estimate(draws_mm[:, None], tuple(notes))


def _independent_gauges(maxima: AnnualMaxima) -> Floats:
    """By duration, from the correlation of the gauges' annual maxima."""
    years = int(np.median(maxima.complete.sum(axis=1)))
    by_duration = []
    for maxima_mm in maxima.complete_mm.swapaxes(0, 1):
        rho = correlation.correlations(
            maxima_mm[np.isfinite(maxima_mm).any(axis=1)], _FEWEST_SHARED_YEARS
        )
        by_duration.append(correlation.independent_gauges(correlation.without_chance(rho, years)))
    return np.array(by_duration)


def _daily(request: Request) -> Estimate:
    to_moving = _to_moving_windows(request)
    exponent, origin = request.exponent, "as given"
    if exponent is None and len(request.maxima.durations_min) > 2:
        mean_mm = np.nanmean(request.maxima.complete_mm * to_moving[..., None], axis=(0, 2))
        exponent = formulas.scaling_exponent(request.maxima.durations_min, mean_mm)
        origin = "from the record's maxima of several days"
    elif exponent is None:
        exponent, origin = formulas.BARCELONA_EXPONENT, "Barcelona's: give your own with --exponent"
    shares = formulas.scaled_share_of_day(request.durations_min, exponent)
    notes = [f"the scaling exponent is {exponent:.3f}, {origin}"]
    if not _USUAL_EXPONENTS[0] <= exponent <= _USUAL_EXPONENTS[1]:
        notes.append("warning: few climates have such an exponent; check it, or give --exponent")
    if to_moving.max() > 1.005:
        notes.append(f"fixed-interval maxima were multiplied by {to_moving.max():.2f}")
    return Estimate(_from_day_mm(gev.fit_gumbel, to_moving[:, 0], shares, request), tuple(notes))


def _nadal(request: Request) -> Estimate:
    to_fixed = _to_moving_windows(request)[:, 0] / MOVING_OVER_FIXED_DAY
    shares = formulas.nadal_share_of_day(request.durations_min)
    note = (
        "Nadal's formula gives under half of the short intensities measured in Barcelona: "
        "thresholds from it will be too low wherever rain is convective"
    )
    return Estimate(_from_day_mm(gev.fit_gumbel_finite, to_fixed, shares, request), (note,))


def _to_moving_windows(request: Request) -> Floats:
    """By gauge and duration: 1.13 for a window of one interval, and less as it holds more."""
    maxima = request.maxima
    # A table does not say how its days were measured. Daily records keep fixed ones.
    steps_min = np.full(len(maxima.gauge_ids), float(DAY_MIN))
    if request.years:
        gauges = [request.years[0].gauge_ids.index(gauge) for gauge in maxima.gauge_ids]
        steps_min = np.nanmedian([time_steps_min(year)[gauges] for year in request.years], axis=0)
    intervals = np.minimum(steps_min[:, None] / maxima.durations_min, 1)
    return np.asarray(1 + (MOVING_OVER_FIXED_DAY - 1) * intervals)


def _from_day_mm(fit: gev.Fit, by_gauge: Floats, by_duration: Floats, request: Request) -> Floats:
    day_mm = _annual(fit, request).depth_mm[:, :, :1]
    return np.asarray(day_mm * np.outer(by_gauge, by_duration)[..., None])


METHODS = {
    "gev": Method(partial(_annual, gev.fit_gev), "GEV by L-moments"),
    "gumbel": Method(partial(_annual, gev.fit_gumbel), "Gumbel by L-moments"),
    "gumbel-finite": Method(partial(_annual, gev.fit_gumbel_finite), "Finite-sample Gumbel"),
    "gamma": Method(
        partial(_events, tails.fit_gamma),
        "Gamma by moments on all events (its tail is too light)",
        "partial-duration",
        by_event=True,
    ),
    "mnp": Method(
        partial(_events, tails.fit_mnp),
        "The mnp tail of all events",
        "partial-duration",
        by_event=True,
    ),
    "formula": Method(
        partial(_annual, gev.fit_gumbel), "One formula through Gumbel's depths", smoothed=True
    ),
    "pooled": Method(_pooled, "GEV on the pooled station-years", regional=True),
    "power-law": Method(
        _power_law, "Moncho's power law", "partial-duration", regional=True, shortest_years=10
    ),
    "daily": Method(
        _daily, "Gumbel on daily maxima, scaled", from_min=_DAYS_MIN, shortest_min=HOUR_MIN
    ),
    "nadal": Method(_nadal, "Nadal's formula on daily maxima", from_min=(DAY_MIN,)),
}
