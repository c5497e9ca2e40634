"""The report's charts: rain through time, depth against duration, and the motion track."""

import numpy as np
from markupsafe import Markup
from matplotlib import dates
from matplotlib.axes import Axes

from ingest.times import DAY_MS, MINUTE_MS
from monitor.analysis.figures import label_durations
from monitor.analysis.places import PlaceRain, recorded_mm
from monitor.engine import words
from monitor.engine.jobs import STEP_MS
from monitor.rain.arrays import Floats, Ints
from monitor.rain.idf import IdfTable
from monitor.report import wording
from monitor.report.drawing import FAINT, INK, MUTED, RAIN, level_colour, svg
from monitor.report.log import time_of
from monitor.report.storm import Storm

_HALF_PAGE_IN = (3.6, 2.6)
_BAR_STEPS_MIN = (5, 10, 15, 30, 60, 180, 360, 1440)
_MOST_BARS = 100
_MOST_DURATION_TICKS = 6
_MOST_ARROWS = 60
_STEP_DAYS = STEP_MS / DAY_MS


def hyetograph(storm: Storm, gauge: PlaceRain) -> Markup:
    shortest_min = max(storm.length_min / _MOST_BARS, round(storm.interval_min[gauge.id]))
    step_min = next((step for step in _BAR_STEPS_MIN if step >= shortest_min), _BAR_STEPS_MIN[-1])
    step_ms = step_min * MINUTE_MS
    depths_mm = recorded_mm(storm.rain, step_ms)[storm.rain.gauge_ids.index(gauge.id)]
    middles = _days(storm.rain.bin_ends_ms(step_ms) - step_ms // 2)

    def draw(axes: Axes) -> None:
        wet = depths_mm > 0
        axes.bar(middles[wet], depths_mm[wet], 0.85 * step_ms / DAY_MS, color=RAIN, zorder=2)
        if storm.lead_window_ms and storm.reach:
            axes.axvspan(*_days(storm.lead_window_ms), color="#fdf0c8", lw=0, label="rarest window")
        for index, gap_ms in enumerate(storm.gaps_ms.get(gauge.id, [])):
            label = None if index else "unknown"
            axes.axvspan(*_days(gap_ms), fill=False, hatch="////", color=MUTED, lw=0, label=label)
        axes.set_ylabel(f"mm in {words.duration(step_min)}")
        _time_axis(axes, storm, most_ticks=6)
        _legend_above(axes)

    return svg(_HALF_PAGE_IN, draw)


def depth_duration(storm: Storm, gauge: PlaceRain) -> Markup:
    """The gauge's peaks over its curves, with the other gauges that share those curves."""
    durations_min = sorted(gauge.curves.durations_min if gauge.curves else gauge.peaks_mm)
    durations_min = durations_min[: max(len(storm.up_to_its_length(durations_min)), 3)]
    others = [each for each in storm.gauges[1:] if each.curves is gauge.curves and not each.patchy]

    def draw(axes: Axes) -> None:
        for index, other in enumerate(others):
            depths_mm = [other.peaks_mm[duration] for duration in durations_min]
            label = None if index else "other gauges"
            axes.plot(durations_min, depths_mm, color="#b9d0e4", lw=0.6, label=label)
        depths_mm = [gauge.peaks_mm[duration] for duration in durations_min]
        axes.plot(durations_min, depths_mm, "o-", color=RAIN, ms=3.5, zorder=3, label="this gauge")
        if gauge.curves:
            _draw_curves(axes, gauge.curves, durations_min, depths_mm)
        axes.set_xscale("log")
        label_durations(axes.xaxis, durations_min)
        if len(axes.get_xticks()) > _MOST_DURATION_TICKS:
            for crowded in axes.get_xticklabels()[2::3]:
                crowded.set_visible(False)
        axes.tick_params("x", labelsize=7)
        axes.set_ylim(bottom=0)
        axes.set_ylabel("greatest depth, mm")
        _legend_above(axes)

    return svg(_HALF_PAGE_IN, draw)


def motion_track(storm: Storm) -> Markup | None:
    """Speed through time, each estimate an arrow that points the way the rain went."""
    estimates = [event for event in storm.motions if event["speed_kmh"] is not None]
    if not estimates:
        return None
    estimates = estimates[:: 1 + len(estimates) // _MOST_ARROWS]
    blanks = _days([time_of(event) for event in storm.motions if event["speed_kmh"] is None])
    times = _days([time_of(event) for event in estimates])
    speeds_kmh = np.array([event["speed_kmh"] for event in estimates])
    ranges_kmh = [event.get("speed_range_kmh") or (np.nan, np.nan) for event in estimates]
    toward = np.radians([event["toward_deg"] for event in estimates])

    def draw(axes: Axes) -> None:
        axes.quiver(
            *(times, speeds_kmh, np.sin(toward), np.cos(toward)),
            color=INK,
            pivot="middle",
            units="inches",
            scale=5,
            width=0.016,
            headwidth=4.5,
        )
        low_kmh, high_kmh = np.array(ranges_kmh).T
        axes.vlines(times, low_kmh, high_kmh, "#b9d0e4", lw=3, zorder=0.8, label="90 % interval")
        if len(blanks):
            # Bands, since a mark on the axis would read as standing still.
            spans = [(day - _STEP_DAYS / 2, _STEP_DAYS) for day in blanks]
            full_height = axes.get_xaxis_transform()
            axes.broken_barh(
                spans,
                (0, 1),
                transform=full_height,
                color="#eef0f2",
                lw=0.5,
                zorder=0,
                label="no estimate",
            )
        axes.set_ylim(0, 1.3 * speeds_kmh.max() + 1)
        axes.set_ylabel("km/h")
        axes.grid(axis="y", color=FAINT, lw=0.4)
        axes.set_axisbelow(True)
        _time_axis(axes, storm, most_ticks=10)
        _legend_above(axes)

    return svg((7.4, 1.9), draw)


def _draw_curves(
    axes: Axes, curves: IdfTable, durations_min: list[int], peaks_mm: list[float]
) -> None:
    """Each curve is named at its end, unless that would overprint the name below."""
    depths_mm = np.array([curves.levels_mm(duration) for duration in durations_min]).T
    # Two curves above the storm show where it stands. More would flatten it.
    shown = np.count_nonzero((depths_mm <= peaks_mm).any(axis=1)) + 2
    depths_mm = depths_mm[:shown]
    line_height_mm = 0.06 * max(depths_mm.max(), *peaks_mm)
    named_mm = -np.inf
    for years, curve_mm in zip(curves.periods_years[:shown], depths_mm, strict=True):
        # A shade darker than the level's own colour, which is too pale for a thin line.
        axes.plot(durations_min, curve_mm, color=level_colour(2 * years), lw=1, ls=(0, (4, 1.5)))
        if curve_mm[-1] - named_mm >= line_height_mm:
            named_mm = curve_mm[-1]
            name, end = wording.level(years), (durations_min[-1], named_mm)
            axes.annotate(name, end, (5, -2), "data", "offset points", size=7, color=MUTED)


def _time_axis(axes: Axes, storm: Storm, most_ticks: int) -> None:
    zone = storm.clock.zone
    margin_ms = max((storm.rain.end_ms - storm.rain.start_ms) // 50, 5 * MINUTE_MS)
    axes.set_xlim(*_days([storm.rain.start_ms - margin_ms, storm.rain.end_ms + margin_ms]))
    ticks = dates.AutoDateLocator(zone, 2, most_ticks)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(ticks)
    axes.xaxis.set_major_formatter(lambda day, _: _tick_words(round(day * DAY_MS), storm))


def _tick_words(time_ms: int, storm: Storm) -> str:
    moment = storm.clock.local(time_ms)
    if storm.length_min > 720 or (moment.hour, moment.minute) == (0, 0):
        return f"{moment:%H:%M}\n{moment.day} {moment:%b}"
    return f"{moment:%H:%M}"


def _legend_above(axes: Axes) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, fontsize=7)


def _days(times_ms: Ints | list[int] | tuple[int, int]) -> Floats:
    """Matplotlib's time: days since 1970."""
    return np.array(times_ms, np.float64) / np.float64(DAY_MS)
