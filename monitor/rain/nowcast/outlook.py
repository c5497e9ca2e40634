"""What an ensemble says of a set of places: how much rain, how soon, and how likely each level."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ingest.readings import UM_PER_MM
from monitor.rain.areal import areal_mean
from monitor.rain.arrays import Floats, Mask
from monitor.rain.idf import IdfTable
from monitor.rain.nowcast.kriging import STEP_MIN, STEPS_AHEAD, STEPS_BACK

LEADS_MIN = tuple(STEP_MIN * step for step in range(1, STEPS_AHEAD + 1))
RANGE_SHARE = 0.8

# A place is dry with under the first in the last 15 minutes. Rain has arrived with the second.
_DRY_MM = 0.05
_ARRIVED_MM = 0.5


@dataclass(frozen=True, slots=True)
class Threat:
    """The chance that a place reaches a level within the longest lead."""

    period_years: float
    probability: float
    # The window that gets there first in most members, and when it does in the middle one.
    duration_min: int
    lead_min: float


@dataclass(frozen=True, eq=False)
class Outlook:
    """Every array has a row per place, and NaN where that place is unknown."""

    # A column per step, up to now.
    past_mm: Floats
    # For windows longer than that, by minutes: the depth that will still be inside them.
    long_windows_mm: Mapping[int, Floats]
    # The depth from now on, by place, member and lead.
    ahead_mm: Floats

    def over(self, weights: Floats) -> "Outlook":
        """The outlook for catchments, given a row of gauge weights for each."""
        ahead_mm = areal_mean(weights, self.ahead_mm.reshape(weights.shape[1], -1))
        return Outlook(
            areal_mean(weights, self.past_mm),
            {minutes: weights @ depth_mm for minutes, depth_mm in self.long_windows_mm.items()},
            ahead_mm.reshape(len(weights), *self.ahead_mm.shape[1:]),
        )

    @cached_property
    def expected_mm(self) -> Floats:
        return np.asarray(self.ahead_mm.mean(axis=1))

    @cached_property
    def is_reporting(self) -> Mask:
        return np.asarray(np.isfinite(self.past_mm[:, -STEPS_BACK:]).any(axis=1))

    def range_mm(self, lead_min: int) -> Floats:
        """The low and high ends of the middle `RANGE_SHARE` of the members."""
        ranked_mm = np.sort(self.ahead_mm[:, :, LEADS_MIN.index(lead_min)], axis=1)
        outside = round(ranked_mm.shape[1] * (1 - RANGE_SHARE) / 2)
        return ranked_mm[:, [outside, -1 - outside]]

    def arrival_min(self) -> Floats:
        """For a place that is known to be dry, the lead by which it has more likely than not rained."""
        is_dry = self.is_reporting & (np.nansum(self.past_mm[:, -STEPS_BACK:], axis=1) < _DRY_MM)
        places = np.flatnonzero(is_dry & (self.expected_mm[:, -1] >= _ARRIVED_MM / 2))
        arrived = (self.ahead_mm[places] >= _ARRIVED_MM).mean(axis=1) >= 0.5
        first_min = np.take(LEADS_MIN, arrived.argmax(axis=1))
        arrival_min = np.full(len(is_dry), np.nan)
        arrival_min[places] = np.where(arrived[:, -1], first_min, np.nan)
        return arrival_min

    def threats(self, place: int, curves: IdfTable) -> list[Threat]:
        """Each level that any member reaches, lowest first."""
        durations_min = [d for d in curves.thresholds_um if self._has_window(d)]
        if not durations_min:
            return []
        thresholds_mm = np.array([curves.thresholds_um[d] for d in durations_min]) / UM_PER_MM
        windows_mm = self._windows_mm(place, durations_min)
        threats = []
        for period_years, level_mm in zip(curves.periods_years, thresholds_mm.T, strict=True):
            fullness = windows_mm / level_mm[:, None, None]
            reaching = fullness[:, fullness[:, :, 1:].max(axis=(0, 2)) >= 1]
            if not reaching.size:
                break
            window, lead_min = _first_crossing(reaching)
            probability = reaching.shape[1] / fullness.shape[1]
            threats.append(Threat(period_years, probability, durations_min[window], lead_min))
        return threats

    def may_reach(self, curves: IdfTable) -> Mask:
        """A quick bound: the places whose wettest member could reach the lowest level."""
        past_mm = np.nan_to_num(self.past_mm)
        most_mm = self.ahead_mm[:, :, -1].max(axis=1)
        may_reach = np.zeros(len(most_mm), bool)
        for duration_min, thresholds_um in curves.thresholds_um.items():
            if duration_min in self.long_windows_mm:
                so_far_mm = self.long_windows_mm[duration_min]
            else:
                so_far_mm = past_mm[:, -duration_min // STEP_MIN :].sum(axis=1)
            may_reach |= so_far_mm + most_mm >= thresholds_um[0] / UM_PER_MM
        return may_reach

    def _has_window(self, duration_min: int) -> bool:
        recalled_min = STEP_MIN * self.past_mm.shape[1]
        return duration_min <= recalled_min or duration_min in self.long_windows_mm

    def _windows_mm(self, place: int, durations_min: list[int]) -> Floats:
        """Depth by duration and member, in the windows that end now and at each lead."""
        ahead_mm = self.ahead_mm[place]
        past_mm = np.nan_to_num(self.past_mm[place])
        # Depth counted from now, so negative before it, at each step's end.
        before_mm = np.append(0, past_mm).cumsum() - past_mm.sum()
        fallen_mm = np.hstack([np.tile(before_mm, (len(ahead_mm), 1)), ahead_mm])
        ends = len(past_mm) + np.arange(STEPS_AHEAD + 1)
        windows_mm = []
        for duration_min in durations_min:
            if duration_min in self.long_windows_mm:
                opening_mm = -self.long_windows_mm[duration_min][place]
            else:
                steps, part = divmod(duration_min / STEP_MIN, 1)
                opens = ends - int(steps)
                opening_mm = (1 - part) * fallen_mm[:, opens] + part * fallen_mm[:, opens - 1]
            windows_mm.append(fallen_mm[:, ends] - opening_mm)
        return np.array(windows_mm)


def _first_crossing(fullness: Floats) -> tuple[int, float]:
    """The usual window, and the median lead, from depth over threshold by window, member and step."""
    fullest = fullness.max(axis=0)
    members = np.arange(len(fullest))
    step = 1 + (fullest[:, 1:] >= 1).argmax(axis=1)
    before, after = np.minimum(fullest[members, step - 1], 0.999), fullest[members, step]
    lead_min = STEP_MIN * (step - (after - 1) / (after - before))
    window = np.bincount(fullness[:, members, step].argmax(axis=0)).argmax()
    return int(window), float(np.median(lead_min))
