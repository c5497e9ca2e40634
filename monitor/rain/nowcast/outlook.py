"""What an ensemble says of a set of places: how much rain, how soon, and how likely each level."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ingest.readings import UM_PER_MM
from monitor.rain.areal import areal_mean
from monitor.rain.arrays import Floats, Mask
from monitor.rain.idf import IdfTable
from monitor.rain.nowcast.kriging import STEPS_AHEAD
from monitor.rain.nowcast.recent import STEP_MIN, STEPS_BACK

LEADS_MIN = tuple(STEP_MIN * step for step in range(1, STEPS_AHEAD + 1))
RANGE_SHARE = 0.8

# A place is dry with less than this in the last 15 minutes.
DRY_MM = 0.05
ARRIVED_MM = 0.5


@dataclass(frozen=True, slots=True)
class Threat:
    """The chance that a place reaches a level within the longest lead."""

    period_years: float
    probability: float
    # Of the members that reach it: the window that most often does so first, and the median lead.
    duration_min: int
    lead_min: float


@dataclass(frozen=True, eq=False)
class Outlook:
    """Every array has a row per place, and NaN where that place is unknown."""

    # A column per step, up to now.
    past_mm: Floats
    # For windows longer than that, by minutes: the depth that will still be inside them.
    long_windows_mm: Mapping[int, Floats]
    # The depth from now on, by place, lead and member.
    ahead_mm: Floats

    def over(self, weights: Floats) -> "Outlook":
        """The outlook for catchments, given a row of gauge weights for each."""
        ahead_mm = areal_mean(weights, self.ahead_mm.reshape(len(self.ahead_mm), -1))
        # As in the alerts, what a silent or distrusted gauge has recorded is left out.
        long_windows_mm = {
            minutes: np.fmax(areal_mean(weights, np.where(self.is_reporting, depth_mm, np.nan)), 0)
            for minutes, depth_mm in self.long_windows_mm.items()
        }
        return Outlook(
            areal_mean(weights, self.past_mm),
            long_windows_mm,
            ahead_mm.reshape(len(weights), *self.ahead_mm.shape[1:]),
        )

    @cached_property
    def expected_mm(self) -> Floats:
        return np.asarray(self.ahead_mm.mean(axis=2))

    @cached_property
    def is_reporting(self) -> Mask:
        return np.asarray(np.isfinite(self.past_mm[:, -STEPS_BACK:]).any(axis=1))

    def range_mm(self, lead_min: int) -> Floats:
        """The low and high ends of the middle `RANGE_SHARE` of the members."""
        ranked_mm = self._ranked_mm[:, LEADS_MIN.index(lead_min)]
        outside = round(ranked_mm.shape[1] * (1 - RANGE_SHARE) / 2)
        return ranked_mm[:, [outside, -1 - outside]]

    def arrival_min(self) -> Floats:
        """Where it is known to be dry, the first lead at which rain is more likely than not."""
        is_dry = self.is_reporting & (self._so_far_mm(STEPS_BACK * STEP_MIN) < DRY_MM)
        arrived = self._reached_mm(0.5) >= ARRIVED_MM
        return np.where(is_dry & arrived[:, -1], np.take(LEADS_MIN, arrived.argmax(axis=1)), np.nan)

    def may_reach(self, curves: IdfTable, above_years: Floats, probability: float) -> Mask:
        """A quick bound: at no other place has new rain that chance of a higher level."""
        durations_min, thresholds_mm = self._thresholds_mm(curves)
        level = np.searchsorted(curves.periods_years, above_years, side="right")
        next_mm = thresholds_mm.take(level, axis=1, mode="clip")
        so_far_mm = np.reshape([self._so_far_mm(d) for d in durations_min], next_mm.shape)
        to_come_mm = self._reached_mm(probability)[:, -1]
        is_enough = (so_far_mm + to_come_mm >= next_mm).any(axis=0)
        return np.asarray(is_enough & (to_come_mm > 0) & (level < len(curves.periods_years)))

    def threats(self, place: int, curves: IdfTable, above_years: float) -> list[Threat]:
        """The levels above one that any member reaches, lowest first."""
        durations_min, thresholds_mm = self._thresholds_mm(curves)
        windows_mm = self._windows_mm(place, durations_min)
        peaks_mm = windows_mm[:, 1:].max(axis=1)
        threats = []
        for period_years, level_mm in zip(curves.periods_years, thresholds_mm.T, strict=True):
            reaches = (peaks_mm >= level_mm[:, None]).any(axis=0)
            if period_years > above_years and reaches.any():
                window, lead_min = _crossing(windows_mm[:, :, reaches] / level_mm[:, None, None])
                chance = float(reaches.mean())
                threats.append(Threat(period_years, chance, durations_min[window], lead_min))
        return threats

    @cached_property
    def _ranked_mm(self) -> Floats:
        return np.sort(self.ahead_mm)

    @cached_property
    def _back_mm(self) -> Floats:
        """The depth recorded in the last 0, 1, 2... steps."""
        back_mm = np.zeros((len(self.past_mm), self.past_mm.shape[1] + 1))
        back_mm[:, 1:] = np.fmax(self.past_mm[:, ::-1], 0).cumsum(axis=1)
        return back_mm

    def _reached_mm(self, probability: float) -> Floats:
        """By place and lead, the depth that this share of the members reach."""
        return self._ranked_mm[:, :, -max(math.floor(probability * self.ahead_mm.shape[2]), 1)]

    def _so_far_mm(self, duration_min: int) -> Floats:
        if duration_min in self.long_windows_mm:
            return self.long_windows_mm[duration_min]
        return self._back_mm[:, math.ceil(duration_min / STEP_MIN)]

    def _thresholds_mm(self, curves: IdfTable) -> tuple[list[int], Floats]:
        """The durations whose past is at hand, and for each a row of levels."""
        recalled_min = STEP_MIN * self.past_mm.shape[1]
        durations_min = [
            d for d in curves.thresholds_um if d <= recalled_min or d in self.long_windows_mm
        ]
        levels_um = [curves.thresholds_um[d] for d in durations_min]
        return durations_min, np.reshape(levels_um, (-1, len(curves.periods_years))) / UM_PER_MM

    def _windows_mm(self, place: int, durations_min: list[int]) -> Floats:
        """Depth by duration, end and member, in the windows that end now and at each lead."""
        # Counted from now, so negative before it.
        before_mm = -self._back_mm[place, ::-1, None].repeat(self.ahead_mm.shape[2], axis=1)
        fallen_mm = np.vstack([before_mm, self.ahead_mm[place]])
        ends = np.arange(len(before_mm) - 1, len(fallen_mm))
        windows_mm = np.empty((len(durations_min), *fallen_mm[ends].shape))
        for row, duration_min in enumerate(durations_min):
            if duration_min in self.long_windows_mm:
                opening_mm = -self.long_windows_mm[duration_min][place]
            else:
                steps, part = divmod(duration_min / STEP_MIN, 1)
                opens = ends - int(steps)
                opening_mm = (1 - part) * fallen_mm[opens] + part * fallen_mm[opens - 1]
            windows_mm[row] = fallen_mm[ends] - opening_mm
        return windows_mm


def _crossing(fullness: Floats) -> tuple[int, float]:
    """The usual window and the median lead, given depth over threshold as in `_windows_mm`."""
    fullest = fullness.max(axis=0)
    members = np.arange(fullest.shape[1])
    step = 1 + (fullest[1:] >= 1).argmax(axis=0)
    before, after = np.minimum(fullest[step - 1, members], 0.999), fullest[step, members]
    leads_min = np.sort(STEP_MIN * (step - (after - 1) / (after - before)))
    window = np.bincount(fullness[:, step, members].argmax(axis=0)).argmax()
    return int(window), float(leads_min[len(leads_min) // 2])
