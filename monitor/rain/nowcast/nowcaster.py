"""From the rain so far and its motion, to the outlook for every gauge."""

from collections.abc import Mapping

import numpy as np

from ingest.times import MINUTE_MS
from monitor.rain.arrays import Floats, Points
from monitor.rain.motion import Estimate
from monitor.rain.motion.rates import minute_rates_mm_h
from monitor.rain.nowcast.ensemble import Ensemble
from monitor.rain.nowcast.expected import Extrapolator, Skill
from monitor.rain.nowcast.kriging import STEP_MIN, STEPS_BACK, Recent
from monitor.rain.nowcast.outlook import Outlook
from monitor.rain.rainfall import Rainfall

_STEP_MS = STEP_MIN * MINUTE_MS
_RECENT_MIN = STEPS_BACK * STEP_MIN
# Tips and 1-minute depths show the rate of the last 2 minutes, which is fresher than that of 5.
_FRESH_MIN = 2


class Nowcaster:
    """Built once from the gauges' positions."""

    def __init__(self, xy_m: Points) -> None:
        self._extrapolator, self._ensemble = Extrapolator(xy_m), Ensemble(xy_m)

    def outlook(
        self,
        rain: Rainfall,
        long_windows_mm: Mapping[int, Floats],
        estimate: Estimate | None,
        skill: Skill,
    ) -> tuple[Outlook, Skill]:
        """From the end of `rain`, a multiple of 5 minutes. Give the skill to the next step."""
        past_mm = rain.binned_mm(_STEP_MS)
        latest_mm = past_mm[:, -STEPS_BACK:]
        _complete_partly_known(latest_mm, rain)
        recent = _fresh(rain, latest_mm) if _is_fine(rain) else Recent(latest_mm, STEP_MIN)
        expected_mm, skill = self._extrapolator.expect(recent, estimate, skill)

        # A gauge whose report is on its way has had rain meanwhile, and its windows will hold it.
        is_awaited = np.isnan(latest_mm) & np.isfinite(latest_mm).any(axis=1, keepdims=True)
        np.copyto(latest_mm, expected_mm[:, :1], where=is_awaited)
        members_mm = self._ensemble.members_mm(expected_mm, skill.smooth_share)
        return Outlook(past_mm, long_windows_mm, members_mm.cumsum(axis=1)), skill


def _complete_partly_known(latest_mm: Floats, rain: Rainfall) -> None:
    """A step in which a gauge is known for some minutes, as when it reports off the round times."""
    edges_ms = rain.gaps[:, 1:]
    is_recent = edges_ms > rain.end_ms - _RECENT_MIN * MINUTE_MS
    if not (is_recent & (edges_ms % _STEP_MS > 0)).any():
        return
    latest = rain.between(rain.end_ms - _RECENT_MIN * MINUTE_MS, rain.end_ms)
    minutes_mm = latest.binned_mm(MINUTE_MS).reshape(-1, STEPS_BACK, STEP_MIN)
    known_min = np.isfinite(minutes_mm).sum(axis=2)
    step_mm = np.nansum(minutes_mm, axis=2) * STEP_MIN / np.maximum(known_min, 1)
    np.copyto(latest_mm, step_mm, where=np.isnan(latest_mm) & (known_min >= _FRESH_MIN))


def _is_fine(rain: Rainfall) -> bool:
    is_fine = rain.to_ms - rain.from_ms <= _FRESH_MIN * MINUTE_MS
    return bool(2 * is_fine.sum() > len(is_fine))


def _fresh(rain: Rainfall, latest_mm: Floats) -> Recent:
    rate_mm_h = minute_rates_mm_h(rain)[:, -_RECENT_MIN:].reshape(-1, STEPS_BACK, STEP_MIN)
    fresh_mm = rate_mm_h[:, :, -_FRESH_MIN:].mean(axis=2) * STEP_MIN / 60
    return Recent(np.where(np.isnan(fresh_mm), latest_mm, fresh_mm), _FRESH_MIN)
