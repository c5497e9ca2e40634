"""What the report's figures share: one style, the colours of rarity, and the way to SVG."""

import io
import math
import threading
import warnings
from collections.abc import Callable

import matplotlib.style
from markupsafe import Markup
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

INK = "#1c2733"
MUTED = "#5d6b79"
FAINT = "#c3ccd4"
RAIN = "#2a6ea8"

_STYLE = {
    "svg.fonttype": "none",
    # The same storm gives the same bytes.
    "svg.hashsalt": "gaugewatch",
    # A dollar sign in a gauge's name is not mathematics.
    "text.parse_math": False,
    "font.size": 8,
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "text.color": INK,
    "axes.edgecolor": FAINT,
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "hatch.linewidth": 0.6,
    "legend.frameon": False,
}
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])

# Matplotlib keeps its style in a global, so threads take turns.
_drawing = threading.Lock()


def svg(size_in: tuple[float, float], draw: Callable[[Axes], None]) -> Markup:
    """A figure as an <svg> element, whose text stays text."""
    text = io.StringIO()
    with _drawing, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser sets the type, and has the scripts that matplotlib's fonts lack.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(size_in, layout="constrained")
        draw(figure.add_subplot())
        figure.savefig(text, format="svg", metadata=_NO_METADATA)
    document = text.getvalue()
    return Markup(document[document.index("<svg") :])


def level_colour(level_years: float) -> str:
    """Pale yellow at 1 year to dark red at 100: it darkens steadily, so hue is never needed."""
    position = min(max(math.log(level_years, 100), 0), 1) ** 0.8
    return to_hex(colormaps["YlOrRd"](0.1 + 0.85 * position))


def ink_on_level(level_years: float) -> str:
    return "#ffffff" if level_years >= 20 else "#000000"
