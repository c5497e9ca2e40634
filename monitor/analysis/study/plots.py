"""A plot for each part of the study that is better seen than read."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from monitor.analysis.figures import MUTED, colours, label_durations, save_png
from monitor.analysis.long_record import counted
from monitor.analysis.study.catalogue import SECTORS, SPEED_EDGES_KMH, Season
from monitor.analysis.study.extremes import Family
from monitor.analysis.study.spatial import Correlation
from monitor.analysis.study.whole import Study
from monitor.engine.words import duration
from monitor.rain.correlation import EXPLAINED_SHARE
from monitor.rain.reduction import Reduction

_MOST_COMPONENTS_DRAWN = 20
_ARF_DRAWN_MIN = (5, 15, 30, 60, 360, 1440)
_MARKERS = "osD^vP"
_ROSE_IN = 3.0


def write_plots(study: Study, folder: Path) -> None:
    if study.seasons:
        moving = [season for season in study.seasons if season.with_motion]
        # A lone season is the whole archive again.
        moving = moving[1:] if len(moving) == 2 else moving
        size_in = max(_ROSE_IN * len(moving), 6), _ROSE_IN + 1.3
        title = f"{study.network}: storms by the direction they move toward"
        save_png(folder / "rose.png", size_in, title, partial(_draw_roses, moving))
    if study.families:
        title = f"{study.network}: families of extreme storms"
        save_png(folder / "families.png", (9, 5), title, partial(_draw_families, study.families))
    if study.correlation:
        title = f"{study.network}: how alike the gauges' storm maxima are"
        draw = partial(_draw_correlation, study.correlation)
        save_png(folder / "correlation.png", (13, 4.2), title, draw)
    if study.areal_reduction:
        title = f"{study.network}: areal reduction, measured and fitted"
        save_png(folder / "arf.png", (8, 5), title, partial(_draw_arf, study.areal_reduction))


def _draw_roses(seasons: Sequence[Season], figure: Figure) -> None:
    speeds = [f"under {SPEED_EDGES_KMH[0]}"]
    speeds += [f"{low} to {high}" for low, high in pairwise(SPEED_EDGES_KMH)]
    speeds += [f"over {SPEED_EDGES_KMH[-1]} km/h"]
    bearings, width = np.linspace(0, 2 * np.pi, SECTORS, endpoint=False, retstep=True)
    grid = figure.add_gridspec(1, len(seasons), wspace=0.12)
    for number, season in enumerate(seasons):
        axes = figure.add_subplot(grid[number], polar=True)
        axes.set(theta_offset=np.pi / 2, theta_direction=-1)
        counts = np.array(season.rose).T
        for speed, colour, row, below in zip(
            speeds, colours(len(speeds)), counts, counts.cumsum(axis=0) - counts, strict=True
        ):
            label = None if number else speed
            axes.bar(bearings, row, 0.9 * width, below, color=colour, label=label)
        axes.set_xticks(bearings[:: SECTORS // 8], ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
        axes.set_ylim(0, 1.2 * counts.sum(axis=0).max())
        axes.yaxis.set_major_locator(ticker.MaxNLocator(3, integer=True, prune="lower"))
        emptiest = (counts.sum(axis=0) + np.roll(counts.sum(axis=0), -1)).argmin()
        axes.set(rlabel_position=np.degrees(bearings[emptiest] + width / 2))
        axes.tick_params(axis="y", labelsize=8, labelcolor="#55616d")
        axes.spines["polar"].set_color(MUTED)
        months = "All" if season.months == "all" else season.months
        axes.set_title(f"{months}: {season.with_motion:,} of {counted(season.storms, 'storm')}")
    figure.legend(loc="outside lower center", ncols=len(speeds))


def _draw_families(families: Sequence[Family], figure: Figure) -> None:
    axes = figure.add_subplot(xscale="log", ylabel="Mean depth over the 5-year depth")
    for number, (family, marker) in enumerate(zip(families, _MARKERS, strict=False), 1):
        like = f", like type {family.type}" if family.type else ""
        label = f"{number}: {counted(len(family.starts), 'storm')}{like}"
        axes.plot(*zip(*family.over_5_year.items(), strict=True), f"{marker}-", label=label)
    axes.axhline(1, color=MUTED, linestyle="--")
    axes.set_ylim(bottom=0)
    label_durations(axes.xaxis, list(families[0].over_5_year))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _draw_correlation(correlations: Sequence[Correlation], figure: Figure) -> None:
    by_distance, components, independent = figure.subplots(1, 3)
    for each, colour in zip(correlations, colours(len(correlations)), strict=True):
        km, rho = np.array([(pairs.distance_km, pairs.rho) for pairs in each.by_distance]).T
        by_distance.plot(km, rho, ".-", color=colour, label=duration(each.duration_min))
        held = 100 * np.cumsum(each.component_shares[:_MOST_COMPONENTS_DRAWN])
        components.plot(np.arange(1, len(held) + 1), held, ".-", color=colour)
    by_distance.set(title="Correlation", xlabel="Distance between gauges (km)", ylabel="Mean ρ")
    by_distance.set(xlim=(0, None), ylim=(min(0, by_distance.get_ylim()[0]), 1))
    by_distance.legend(ncols=2, title="Duration")
    components.axhline(100 * EXPLAINED_SHARE, color=MUTED, linestyle="--")
    components.set(title="Principal components", xlabel="Components", ylim=(0, 101))
    components.set_ylabel("Variance held (%)")
    components.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    _draw_independent(correlations, independent)


def _draw_independent(correlations: Sequence[Correlation], axes: Axes) -> None:
    durations = [duration(each.duration_min) for each in correlations]
    gauges = [each.independent_gauges for each in correlations]
    errors = [each.independent_gauges_error for each in correlations]
    axes.errorbar(durations, gauges, errors, fmt="o", color="black", capsize=3)
    axes.set(ylim=(0, None), xlabel="Duration", ylabel="Independent gauges")
    axes.set_title(f"What the {correlations[-1].gauges} gauges are worth")


def _draw_arf(reductions: Sequence[Reduction], figure: Figure) -> None:
    axes = figure.add_subplot(xlabel="Radius (km)", ylabel="Areal depth over point depth")
    shown = [each for each in reductions if each.duration_min in _ARF_DRAWN_MIN]
    for each, colour, marker in zip(shown, colours(len(shown)), _MARKERS, strict=False):
        label = duration(each.duration_min)
        axes.plot(each.radii_km, each.factors, marker, color=colour, markersize=4, label=label)
        km = np.linspace(each.radii_km[0], each.radii_km[-1])
        axes.plot(km, [each.factor(r) for r in km], color=colour)
    axes.set(xlim=(0, None), ylim=(None, 1.01))
    handles, labels = axes.get_legend_handles_labels()
    axes.legend(handles[::-1], labels[::-1], loc="upper left", bbox_to_anchor=(1, 1))
