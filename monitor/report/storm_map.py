"""The map of a storm: totals, the rarity at each gauge, and where nothing is known."""

import json
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np
import shapely
from markupsafe import Markup
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox
from shapely.geometry import shape

from ingest.network import Network
from monitor.analysis.places import PlaceRain
from monitor.rain.arrays import Floats, Points
from monitor.rain.field import RainField, spacing_m
from monitor.report import wording
from monitor.report.drawing import INK, MUTED, level_colour, svg
from monitor.report.storm import Storm

_WIDTH_IN = 7.4
_HEIGHT_RANGE_IN = (4.2, 5.8)
_GAUGES_NAMED = 3
_LONGEST_NAME = 28
_MOST_LABELS = 150
_MOST_CATCHMENTS_NAMED = 30
# Light enough throughout for dark text to be read on it.
_BLUES = ListedColormap(colormaps["Blues"](np.linspace(0.06, 0.62, 64)))
_UNKNOWN_GROUND = "#f3f1ec"
# Where a label may stand: its direction from the point, and its alignments.
_SIDES = (
    ((1, 0), "left", "center"),
    ((-1, 0), "right", "center"),
    ((0, 1), "center", "bottom"),
    ((0, -1), "center", "top"),
)
_SMALLEST_EXTENT_M = 2000
_MARKER_PT = 8
_TIGHT_LEGEND: dict[str, Any] = {
    "borderaxespad": 0.2,
    "handletextpad": 0.3,
    "handlelength": 1.2,
    "columnspacing": 1,
}


def storm_map(storm: Storm) -> Markup:
    network = storm.site.network
    place_m = dict(zip(network.ids, network.xy_m, strict=True))

    def draw(axes: Axes) -> None:
        axes.set(xticks=[], yticks=[], facecolor=_UNKNOWN_GROUND)
        axes.spines[:].set_visible(False)
        _draw_field(axes, storm)
        _draw_boundaries(axes, storm)
        _draw_gauges(axes, storm, place_m)
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=6, **_TIGHT_LEGEND)
        _frame(axes, network.xy_m)
        _label(axes, storm, place_m)

    across_m, up_m = _extent_m(network.xy_m)
    height_in = np.clip(0.85 * _WIDTH_IN * up_m / across_m, *_HEIGHT_RANGE_IN)
    return svg((_WIDTH_IN, height_in), draw)


def _draw_field(axes: Axes, storm: Storm) -> None:
    network, totals_mm = storm.site.network, storm.sound_totals_mm
    if len(totals_mm) < 3 or not any(totals_mm.values()):
        return
    field = RainField(network.xy_m)
    depth_mm = field.interpolate(np.array([totals_mm.get(gauge, np.nan) for gauge in network.ids]))
    # The corrections overshoot at the edges: the map never shows more than a gauge measured.
    most_mm = max(totals_mm.values())
    depth_mm = depth_mm.clip(1e-6, most_mm)
    levels_mm = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(0, most_mm)
    bands = axes.contourf(field.grid.east_m, field.grid.north_m, depth_mm, levels_mm, cmap=_BLUES)
    bands.set_clip_path(_between_gauges(storm, field.reach_m - field.grid.step_m), axes.transData)
    key = axes.figure.colorbar(bands, ax=axes, shrink=0.6, aspect=28, pad=0.015)
    key.set_label("storm total, mm")
    key.ax.spines[:].set_visible(False)


def _between_gauges(storm: Storm, reach_m: float) -> Path:
    """The ground that the sound gauges enclose. Outside it the field only continues a slope."""
    network = storm.site.network
    xy_m = network.xy_m[[gauge in storm.sound_totals_mm for gauge in network.ids]]
    gauges = shapely.multipoints(xy_m)
    area = gauges.convex_hull.buffer(spacing_m(xy_m) / 2) & gauges.buffer(max(reach_m, 1))
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area)))
    return Path.make_compound_path(*(Path(ring.coords, closed=True) for ring in rings))


def _draw_boundaries(axes: Axes, storm: Storm) -> None:
    site = storm.site
    for line_m in _lines_m(site.network, site.outline) if site.outline else ():
        axes.plot(*line_m.T, color=MUTED, lw=0.6, ls=":")
    lines_m = [line for each in site.catchments for line in _lines_m(site.network, each.geometry)]
    for index, line_m in enumerate(lines_m):
        axes.plot(*line_m.T, color=MUTED, lw=0.6, label=None if index else "catchment")


def _lines_m(network: Network, geojson: Mapping[str, Any]) -> Iterator[Points]:
    parts = [shapely.from_geojson(json.dumps(geojson))]
    while parts:
        part = parts.pop()
        if hasattr(part, "geoms"):
            parts.extend(part.geoms)
        elif part.geom_type == "Polygon":
            parts.append(part.boundary)
        elif not part.is_empty:
            yield network.project(*shapely.get_coordinates(part).T)


def _draw_gauges(axes: Axes, storm: Storm, place_m: dict[str, Points]) -> None:
    def mark(gauges: list[PlaceRain], marker: str, label: str, **style: Any) -> None:
        if gauges:
            east_m, north_m = np.array([place_m[gauge.id] for gauge in gauges]).T
            axes.plot(east_m, north_m, marker, label=label, mew=0.8, **style)

    common = [gauge for gauge in storm.gauges if not gauge.level_years()]
    below = "no curve reached" if storm.reach else "gauge"
    mark([each for each in common if not each.patchy], "o", below, ms=4, mfc="white", mec=INK)
    for rank, years in enumerate(storm.reach):
        gauges = [gauge for gauge in storm.gauges if gauge.level_years() == years]
        style = {"ms": min(6.5 + 0.7 * rank, 10), "mfc": level_colour(years), "mec": INK}
        mark(gauges, "o", wording.level(years), **style)
    mark([each for each in common if each.patchy], "s", "long gaps", ms=3.5, color=MUTED)
    mark(storm.unknown_gauges, "x", "no record", ms=4, color=MUTED)


def _extent_m(xy_m: Points) -> Floats:
    return np.asarray(np.ptp(xy_m, axis=0).clip(min=_SMALLEST_EXTENT_M))


def _frame(axes: Axes, xy_m: Points) -> None:
    """The network fills the frame at one scale both ways, with a scale bar and north."""
    # The layout is settled here, since the scale and the labels depend on the frame's size.
    figure = axes.figure.figure
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    frame_px = axes.bbox.size
    metres_per_px = (1.22 * _extent_m(xy_m) / frame_px).max()
    centre_m, half_m = (xy_m.min(axis=0) + xy_m.max(axis=0)) / 2, metres_per_px * frame_px / 2
    xlim, ylim = zip(centre_m - half_m, centre_m + half_m, strict=True)
    axes.set(xlim=xlim, ylim=ylim)

    bar_m = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(0, 2 * half_m[0])[1]
    west_m, south_m = centre_m - 0.93 * half_m
    axes.plot([west_m, west_m + bar_m], [south_m, south_m], color=INK, lw=1.2)
    middle_m = west_m + bar_m / 2, south_m
    axes.annotate(f"{bar_m / 1000:g} km", middle_m, (0, 3), "data", "offset points", ha="center")
    axes.annotate("N ↑", (1, 1), (-8, -8), "axes fraction", "offset points", ha="right", va="top")


def _label(axes: Axes, storm: Storm, place_m: dict[str, Points]) -> None:
    """The rarest gauges first, and catchments last. What finds no room is in the tables."""
    radius_px = _MARKER_PT / 2 * axes.figure.dpi / 72
    centres_px = axes.transData.transform(list(place_m.values()))
    taken = [Bbox([centre - radius_px, centre + radius_px]) for centre in centres_px]

    def put(choices: list[str], point_m: Points, reaches_pt: list[int], **style: Any) -> None:
        for text, reach_pt, (direction, across, up) in product(choices, reaches_pt, _SIDES):
            offset_pt = reach_pt * direction[0], reach_pt * direction[1]
            label = axes.annotate(
                text, tuple(point_m), offset_pt, "data", "offset points", ha=across, va=up, **style
            )
            box = label.get_window_extent()
            if not box.count_overlaps(taken) and axes.bbox.count_contains(box.corners()) == 4:
                taken.append(box)
                return
            label.remove()

    for rank, gauge in enumerate(storm.gauges[:_MOST_LABELS]):
        words = _total_words(storm, gauge)
        if rank == 0 or (rank < _GAUGES_NAMED and gauge.level_years()):
            choices = [f"{_shortened(gauge.name)}: {words} mm", words]
            put(choices, place_m[gauge.id], [6], size=7, weight="bold")
        # In a patchy record, a figure near zero would be read as dry.
        elif not gauge.patchy or gauge.total_mm >= storm.wettest.total_mm / 10:
            put([words], place_m[gauge.id], [6], size=7)
    for catchment in storm.site.catchments[:_MOST_CATCHMENTS_NAMED]:
        inside = shape(catchment.geometry).representative_point()
        point_m = storm.site.network.project(inside.x, inside.y)[0]
        put([_shortened(catchment.name)], point_m, [0, 6], size=7, style="italic", color="#3c4a58")


def _total_words(storm: Storm, gauge: PlaceRain) -> str:
    decimals = 0 if storm.wettest.total_mm >= 10 and not 0 < gauge.total_mm < 1 else 1
    dagger = "†" if gauge.id in storm.doubted else ""
    if gauge.complete:
        return f"{gauge.total_mm:.{decimals}f}{dagger}"
    at_least_mm = gauge.total_mm if decimals else int(gauge.total_mm)
    return f"≥{at_least_mm:.{decimals}f}{dagger}"


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
