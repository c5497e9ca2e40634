"""From a site's files to its curves."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

import numpy as np

from ingest.archives import ArchiveOptions
from ingest.errors import InputError
from monitor.analysis.curves.choices import chosen_durations, chosen_method, chosen_periods
from monitor.analysis.curves.methods import Method, Request
from monitor.analysis.curves.record import read_record, usable
from monitor.analysis.long_record import NO_OPTIONS, Progress, listed, no_progress, stage
from monitor.rain.arrays import Floats, Mask
from monitor.rain.extremes.formulas import HOUR_MIN, GeneralFormula, fit_general_formula
from monitor.rain.extremes.maxima import AnnualMaxima
from monitor.rain.extremes.network_curves import NETWORK_CURVES, combined_limits_mm, combined_mm
from monitor.rain.extremes.resampling import Resamples
from monitor.rain.idf import IdfTable
from monitor.site.model import STANDARD_WINDOWS_MIN

_RESAMPLES = 1000
_FEWEST_FOR_FORMULA = 4
_SERIES_NOTES = {
    "annual-maximum": "the periods are annual-maximum ones: one year in T exceeds the depth",
    "partial-duration": "the periods are partial-duration ones: the depth comes once in T years",
}


@dataclass(frozen=True, eq=False)
class IdfFit:
    table: IdfTable
    # The method, and whose curve it is.
    title: str
    # The 90 % confidence limits, if asked for.
    low: IdfTable | None
    high: IdfTable | None
    # Each gauge's own curves. Empty for the methods that fit the network as one.
    gauges: Mapping[str, IdfTable]
    # Those of the gauges that were fitted.
    maxima: AnnualMaxima
    # What whoever uses the table should know: its kind of period, the years left out, warnings.
    notes: tuple[str, ...]


def fit_idf(
    site: Path | str,
    files: Sequence[Path | str],
    *,
    method: str = "gev",
    durations_min: Sequence[int] = (),
    periods_years: Sequence[float] = (),
    curve: str | None = None,
    exponent: float | None = None,
    bands: bool = False,
    options: ArchiveOptions = NO_OPTIONS,
    progress: Progress = no_progress,
) -> IdfFit:
    """Fit IDF curves to archives, or to tables of annual maxima.

    `curve` is "max" (the default), "mean" or "min" over the gauges, or a gauge's id. `exponent`
    is the β of the "daily" method. Raises `InputError` if the record cannot support the request.
    """
    chosen = chosen_method(method, curve, exponent)
    periods = chosen_periods(chosen, periods_years)
    asked_min = chosen_durations(durations_min, chosen.shortest_min)
    record = read_record(site, files, chosen.reads(asked_min), options, stage(progress, 0, 0.8))
    how = curve if curve in NETWORK_CURVES else "max"
    if curve and curve != how:
        record = record.of_gauge(curve)
    record = usable(record, by_event=chosen.by_event, pooled=chosen.regional)

    request = Request(
        maxima=record.maxima,
        years=record.years,
        durations_min=_fitted_durations(chosen, asked_min, record.maxima),
        # The formula runs through the same depths, whichever periods are asked of it.
        periods_years=chosen_periods(chosen) if chosen.smoothed else periods,
        resamples=Resamples.draw(_RESAMPLES if bands else 0, len(record.maxima.years)),
        exponent=exponent,
        progress=stage(progress, 0.8, 1),
    )
    given = asked_min or request.durations_min, periods

    def tabulated(depth_mm: Floats) -> IdfTable:
        if chosen.smoothed:
            depth_mm = _formula(request, depth_mm).depth_mm(*given)
        return IdfTable(*given, depth_mm.round(2), chosen.series)

    return _fit(chosen, request, how, tabulated, record.notes)


def read_annual_maxima(
    site: Path | str,
    files: Sequence[Path | str],
    *,
    durations_min: Sequence[int] = (),
    options: ArchiveOptions = NO_OPTIONS,
    progress: Progress = no_progress,
) -> AnnualMaxima:
    """Every gauge's greatest depths in each calendar year, complete or not."""
    return read_record(site, files, chosen_durations(durations_min), options, progress).maxima


def _fitted_durations(
    method: Method, asked_min: tuple[int, ...], maxima: AnnualMaxima
) -> tuple[int, ...]:
    held_min = maxima.durations_min
    needed_min = (HOUR_MIN,) if method.smoothed else method.from_min[:1] or asked_min
    lacking = [duration for duration in needed_min if duration not in held_min]
    if lacking or not held_min:
        raise InputError(
            f"the record has too few maxima of {listed(lacking) or 'up to 1440'} min: its time "
            "step is longer, or its table lacks the column (--method daily infers hours from days)"
        )
    if method.smoothed and len(held_min) < _FEWEST_FOR_FORMULA:
        raise InputError(f"the formula needs maxima of {_FEWEST_FOR_FORMULA} durations or more")
    if method.from_min:
        return asked_min or tuple(d for d in STANDARD_WINDOWS_MIN if d >= HOUR_MIN)
    return held_min


def _fit(
    method: Method,
    request: Request,
    how: str,
    tabulated: Callable[[Floats], IdfTable],
    record_notes: tuple[str, ...],
) -> IdfFit:
    estimate = method.estimate(request)
    by_gauge_mm, draws_mm = estimate.depth_mm[0], estimate.depth_mm[1:]
    depth_mm = combined_mm(by_gauge_mm, how)
    if failed := list(compress(request.durations_min, ~_are_curves(depth_mm))):
        raise InputError(
            f"no curve fits at {listed(failed)} min: there are too few events, or their depths "
            "hardly differ; choose other --durations, --periods or --method"
        )
    table, low, high = tabulated(depth_mm), None, None
    if len(draws_mm) and np.isfinite(limits_mm := combined_limits_mm(draws_mm, how)).all():
        low, high = map(tabulated, limits_mm)
    own = () if method.regional else zip(request.maxima.gauge_ids, by_gauge_mm, strict=True)
    # A gauge may lack some durations, but the formula runs through them all.
    will_do = np.all if method.smoothed else np.any
    gauges = {gauge: _curves_only(tabulated(mm)) for gauge, mm in own if will_do(_are_curves(mm))}

    title = f"{method.description}, {_whose(request.maxima, method, how)}"
    notes = [title, _SERIES_NOTES[method.series], *record_notes, *estimate.notes]
    if len(draws_mm) and low is None:
        notes.append("too few years for confidence bands")
    if method.smoothed:
        notes.append(_on_formula(request, depth_mm))
    shortfall_mm = (table.envelope_mm - table.depth_mm).max(axis=1)
    if falls := list(compress(table.durations_min, shortfall_mm)):
        notes.append(
            f"some depths at {listed(falls)} min are below a shorter duration's; "
            "alerts use the running maximum"
        )
    return IdfFit(table, title, low, high, gauges, request.maxima, tuple(notes))


def _are_curves(depth_mm: Floats) -> Mask:
    """For each duration: whether its depths are positive, and rise with the period."""
    return np.asarray((depth_mm > 0).all(axis=1) & (np.diff(depth_mm) > 1e-9).all(axis=1))


def _curves_only(table: IdfTable) -> IdfTable:
    fitted = np.isfinite(table.depth_mm[:, 0])
    durations_min = tuple(compress(table.durations_min, fitted))
    return replace(table, durations_min=durations_min, depth_mm=table.depth_mm[fitted])


def _formula(request: Request, depth_mm: Floats) -> GeneralFormula:
    return fit_general_formula(request.durations_min, request.periods_years, depth_mm)


def _on_formula(request: Request, depth_mm: Floats) -> str:
    formula = _formula(request, depth_mm)
    misfit = formula.depth_mm(request.durations_min, request.periods_years) / depth_mm - 1
    row, column = np.unravel_index(np.abs(misfit).argmax(), misfit.shape)
    worst = f"{misfit[row, column]:+.0%}, at {request.durations_min[row]} min"
    return f"{formula}; its worst misfit is {worst}"


def _whose(maxima: AnnualMaxima, method: Method, how: str) -> str:
    if len(maxima.gauge_ids) == 1:
        return f"gauge {maxima.gauge_ids[0]}"
    which = "" if method.regional else f"the {NETWORK_CURVES[how]} of "
    return f"{which}{len(maxima.gauge_ids)} gauges"
