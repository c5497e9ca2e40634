"""From the rain so far and its motion, to the outlook for every gauge."""

from collections.abc import Mapping

import numpy as np

from ingest.times import MINUTE_MS
from monitor.rain.arrays import Floats, Points
from monitor.rain.motion import Estimate
from monitor.rain.nowcast.ensemble import Ensemble
from monitor.rain.nowcast.expected import Extrapolator, Skill
from monitor.rain.nowcast.outlook import Outlook
from monitor.rain.nowcast.recent import STEP_MIN, Recent, recent_rain
from monitor.rain.rainfall import Rainfall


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
        past_mm = rain.binned_mm(STEP_MIN * MINUTE_MS)
        recent = recent_rain(rain, past_mm)
        expected_mm, skill = self._extrapolator.expect(recent, estimate, skill)
        past_mm = _with_awaited(past_mm, recent, expected_mm[:, 0])
        members_mm = self._ensemble.members_mm(expected_mm, skill.smooth_share)
        return Outlook(past_mm, long_windows_mm, members_mm.cumsum(axis=1)), skill


def _with_awaited(past_mm: Floats, recent: Recent, next_mm: Floats) -> Floats:
    """It goes on raining while a gauge's report is awaited, and its windows will hold that."""
    before_mm, newest_mm = recent.depth_mm[:, -2:].T
    last_mm = np.where(np.isnan(newest_mm), before_mm, newest_mm)
    is_awaited = np.logical_and.accumulate(np.isnan(past_mm[:, ::-1]), axis=1)[:, ::-1]
    return np.where(is_awaited, (last_mm + next_mm)[:, None] / 2, past_mm)
