"""The fitted curves over the data, and the L-moment diagram."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from monitor.analysis.curves.fit import IdfFit
from monitor.analysis.figures import (
    MUTED,
    colours,
    label_durations,
    label_plainly,
    save_png,
)
from monitor.engine.words import duration
from monitor.rain.extremes.gev import l_moments, plotting_positions

_MOST_DURATIONS_DRAWN = 4


def write_plots(fit: IdfFit, folder: Path) -> None:
    save_png(folder / "curves.png", (12, 5), fit.title, partial(_draw_curves, fit))
    title = "L-moment ratios of the annual maxima"
    save_png(folder / "l_moments.png", (8, 5.5), title, partial(_draw_l_moments, fit))


def _draw_curves(fit: IdfFit, figure: Figure) -> None:
    by_duration, by_period = figure.subplots(1, 2, subplot_kw={"xscale": "log", "yscale": "log"})
    _draw_by_duration(fit, by_duration)
    _draw_by_period(fit, by_period)
    for axes in (by_duration, by_period):
        label_plainly(axes.yaxis, "Depth (mm)")
        handles, labels = axes.get_legend_handles_labels()
        axes.legend(handles[::-1], labels[::-1], loc="upper left", bbox_to_anchor=(1, 1))


def _draw_by_duration(fit: IdfFit, axes: Axes) -> None:
    table, maxima = fit.table, fit.maxima
    shown = np.isin(maxima.durations_min, table.durations_min)
    maxima_mm = maxima.complete_mm[:, shown]
    minutes = np.broadcast_to(np.array(maxima.durations_min)[shown, None], maxima_mm.shape)
    axes.scatter(minutes, maxima_mm, 30, MUTED, marker="_", linewidths=0.6, label="annual\nmaxima")
    for years, curve_mm, colour in zip(
        table.periods_years, table.depth_mm.T, colours(len(table.periods_years)), strict=True
    ):
        axes.plot(table.durations_min, curve_mm, ".-", color=colour, label=f"T = {years:g}")
    label_durations(axes.xaxis, table.durations_min)
    axes.set_title("The curves, by return period in years")


def _draw_by_period(fit: IdfFit, axes: Axes) -> None:
    table, maxima = fit.table, fit.maxima
    spread = np.linspace(0, len(table.durations_min) - 1, _MOST_DURATIONS_DRAWN)
    rows = np.unique(spread.round().astype(int))
    size = 12 if len(maxima.gauge_ids) == 1 else 3
    for row, colour in zip(rows, colours(len(rows)), strict=True):
        duration_min = table.durations_min[row]
        label = duration(duration_min)
        axes.plot(table.periods_years, table.depth_mm[row], "|-", color=colour, label=label)
        if fit.low and fit.high:
            band_mm = fit.low.depth_mm[row], fit.high.depth_mm[row]
            axes.fill_between(table.periods_years, *band_mm, color=colour, alpha=0.18, linewidth=0)
        if duration_min not in maxima.durations_min:
            continue
        for series_mm in maxima.complete_mm[:, maxima.durations_min.index(duration_min)]:
            ordered_mm = np.sort(series_mm[np.isfinite(series_mm)])
            below = plotting_positions(len(ordered_mm))
            years = 1 / (1 - below) if table.series == "annual-maximum" else -1 / np.log(below)
            shown = years >= table.periods_years[0] / 2
            axes.scatter(years[shown], ordered_mm[shown], size, color=colour, linewidths=0)
    label_plainly(axes.xaxis, f"Return period (years, {table.series})")
    axes.set_title("Annual maxima against the fit" + (" and its 90 % band" if fit.low else ""))


def _draw_l_moments(fit: IdfFit, figure: Figure) -> None:
    axes = figure.add_subplot(xlabel="L-skewness", ylabel="L-kurtosis")
    _, scale, third, fourth = l_moments(fit.maxima.complete_mm)
    skews, kurtoses = np.array([third, fourth]) / np.where(scale > 0, scale, np.nan)
    durations_min = fit.maxima.durations_min
    size = 45 if len(skews) == 1 else 16
    for row, colour in enumerate(colours(len(durations_min))):
        label = duration(durations_min[row])
        axes.scatter(skews[:, row], kurtoses[:, row], size, color=colour, label=label)

    # Each family's L-kurtosis as a function of its L-skewness (Hosking and Wallis 1997).
    shape = np.linspace(-0.7, 0.7, 100)
    second, third, fourth = (1 - k**-shape for k in (2, 3, 4))
    skew = 2 * third / second - 3
    gev_kurtosis = (5 * fourth - 10 * third + 6 * second) / second
    axes.plot(skew, gev_kurtosis, color="black", label="GEV")
    axes.plot(0.1699, 0.1504, "s", color="black", markerfacecolor="white", label="Gumbel")
    axes.plot(skew, (1 + 5 * skew**2) / 6, "--", color=MUTED, label="generalised logistic")
    axes.plot(
        skew, skew * (1 + 5 * skew) / (5 + skew), ":", color=MUTED, label="generalised Pareto"
    )
    axes.set_title("A point for each gauge and duration; a family fits if they gather on its line")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
