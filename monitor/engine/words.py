"""Quantities as an operator would say them."""

from collections.abc import Mapping
from typing import Any

from ingest.readings import UM_PER_MM
from ingest.times import MINUTE_MS


def duration(minutes: float) -> str:
    if minutes < 1:
        return f"{minutes * 60:.0f} s"
    return f"{minutes:.0f} min" if minutes < 120 else f"{round(minutes / 60, 1):g} h"


def span(duration_ms: int) -> str:
    return duration(duration_ms / MINUTE_MS)


def depth(depth_um: float) -> str:
    depth_mm = depth_um / UM_PER_MM
    return f"{depth_mm:.0f} mm" if depth_mm >= 20 else f"{round(depth_mm, 1):g} mm"


def alert_text(place_name: str, alert: Mapping[str, Any]) -> str:
    """Such as "Montjuïc: 71 mm in 60 min, a 10-year rain"."""
    amount = f"{depth(alert['depth_mm'] * UM_PER_MM)} in {duration(alert['duration_min'])}"
    doubts = {
        "reported late": alert["late"],
        "not confirmed by its neighbours": alert["confirmed"] is False,
        "may be a backlog": "backlog" in alert["flags"],
    }
    remarks = "; ".join(doubt for doubt, applies in doubts.items() if applies)
    text = f"{place_name}: {amount}, a {alert['return_period_years']:g}-year rain"
    return f"{text} ({remarks})" if remarks else text
