"""The latest rain at every gauge, in steps that suit how the network reports."""

from dataclasses import dataclass, replace

import numpy as np

from ingest.times import MINUTE_MS
from monitor.rain.arrays import Floats, Ints
from monitor.rain.motion.rates import minute_rates_mm_h
from monitor.rain.rainfall import Rainfall

STEP_MIN = 5
STEPS_BACK = 3

# Tips and 1-minute depths show the rate of the last 2 minutes, which is fresher than that of 5.
_FRESH_MIN = 2
# A step is used once this share of it is known.
_ENOUGH_KNOWN = 0.4
_LONGEST_INTERVAL_MIN = 60


@dataclass(frozen=True, eq=False)
class Recent:
    """Rates in mm per `STEP_MIN`, a row per gauge and the newest column last; NaN if unknown."""

    depth_mm: Floats
    # From one column to the next, and from the middle of the newest to now.
    every_min: int = STEP_MIN
    age_min: float = STEP_MIN / 2


def recent_rain(rain: Rainfall, past_mm: Floats) -> Recent:
    """`past_mm` is the same rain in steps of `STEP_MIN`."""
    interval_min = min(_middle(rain.to_ms - rain.from_ms) / MINUTE_MS, _LONGEST_INTERVAL_MIN)
    every_min = max(round(interval_min), STEP_MIN)
    silent_ms = _silent_ms(rain)
    is_due = silent_ms <= (every_min + STEP_MIN) * MINUTE_MS
    behind_min = round(_middle(silent_ms[is_due]) / MINUTE_MS)

    if interval_min <= _FRESH_MIN:
        end = -behind_min or None
        minutes_mm = minute_rates_mm_h(rain)[:, :end][:, -STEPS_BACK * STEP_MIN :] / 60
        fresh_mm = minutes_mm.reshape(-1, STEPS_BACK, STEP_MIN)[:, :, -_FRESH_MIN:]
        return Recent(_per_step_mm(fresh_mm), STEP_MIN, behind_min + _FRESH_MIN / 2)
    if every_min == STEP_MIN and not silent_ms[is_due].any():
        return Recent(past_mm[:, -STEPS_BACK:])

    until_ms = rain.end_ms - behind_min * MINUTE_MS
    from_ms = until_ms - STEPS_BACK * every_min * MINUTE_MS
    if from_ms < rain.start_ms:
        before_history = [(gauge, from_ms, rain.start_ms) for gauge in range(len(past_mm))]
        rain = replace(rain, gaps=np.vstack([rain.gaps, before_history]))
    minutes_mm = rain.between(from_ms, until_ms).binned_mm(MINUTE_MS)
    depth_mm = _per_step_mm(minutes_mm.reshape(-1, STEPS_BACK, every_min))
    return Recent(depth_mm, every_min, behind_min + every_min / 2)


def _middle(values: Ints) -> int:
    return int(np.sort(values)[(len(values) - 1) // 2]) if len(values) else 0


def _silent_ms(rain: Rainfall) -> Ints:
    """For how long each gauge has now been unknown, as it is while its next report is awaited."""
    gauge, from_ms, _ = rain.gaps[rain.gaps[:, 2] >= rain.end_ms].T
    silent_ms = np.zeros(len(rain.gauge_ids), np.int64)
    silent_ms[gauge] = rain.end_ms - from_ms
    return silent_ms


def _per_step_mm(minutes_mm: Floats) -> Floats:
    """The mean rate over the known minutes, which run along the last axis."""
    known = np.isfinite(minutes_mm).sum(axis=-1)
    is_enough = known >= _ENOUGH_KNOWN * minutes_mm.shape[-1]
    return np.asarray(
        STEP_MIN * np.nansum(minutes_mm, axis=-1) / np.where(is_enough, known, np.nan)
    )
