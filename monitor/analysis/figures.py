"""What the plots of the curves and of the study share."""

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from monitor.engine.words import duration
from monitor.rain.arrays import Floats

MUTED = "#8794a1"

_STYLE = {
    # A dollar sign in a gauge's name is not mathematics.
    "text.parse_math": False,
    "font.size": 9,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "grid.color": "#e6eaee",
    "legend.frameon": False,
}
_ROUND_DURATIONS_MIN = (1, 5, 10, 30, 60, 120, 360, 720, 1440, 4320, 14400, 43200)


def save_png(
    path: Path, size_in: tuple[float, float], title: str, draw: Callable[[Figure], None]
) -> None:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(size_in, layout="constrained")
        figure.suptitle(title, fontweight="bold")
        draw(figure)
        figure.savefig(path, dpi=130)


def colours(count: int) -> Floats:
    """Light to dark, so that their order survives a grey print."""
    return np.asarray(colormaps["viridis"](np.linspace(0.85, 0, count)))


def label_durations(axis: Axis, durations_min: Sequence[int]) -> None:
    """For a logarithmic axis of minutes."""
    ticks = [d for d in _ROUND_DURATIONS_MIN if durations_min[0] <= d <= durations_min[-1]]
    ticks = ticks if len(ticks) > 2 else list(durations_min)
    axis.set_ticks(ticks, [duration(minutes) for minutes in ticks])
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_label_text("Duration")


def label_plainly(axis: Axis, text: str) -> None:
    """For a logarithmic axis: 1, 2, 5, 10 and not powers of ten."""
    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_label_text(text)
