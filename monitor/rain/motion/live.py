"""The live tracker: measure the motion so far, merge it with the last step's, and judge it."""

import math
from dataclasses import astuple, replace

import numpy as np

from ingest.times import MINUTE_MS
from monitor.rain.arrays import Points
from monitor.rain.motion.estimate import Estimate, NoEstimateError, Track, Velocity
from monitor.rain.motion.lags import measure_lags
from monitor.rain.motion.plane import turn_deg
from monitor.rain.motion.rates import minute_rates_mm_h, reporting_intervals_min, smooth
from monitor.rain.motion.screening import FEWEST_GAUGES, wet_gauges
from monitor.rain.motion.velocity import LagFit, fit_velocity
from monitor.rain.rainfall import Rainfall

LIVE = "live"

_LONGEST_INTERVAL_MIN = 20
_SMOOTHING_MIN = 1.0
_SMOOTHING_PER_INTERVAL = 0.3
# Ten gauges that tip at random stay under this.
_LEAST_COHERENCE = 0.25

# The jackknife misses what all gauges share, such as a cell growing as it passes, and is itself
# noisy. On simulated storms the true errors are these multiples of the square roots of its own.
_ALONG_CALIBRATION = 0.5
_ACROSS_CALIBRATION = 0.53
# Growth and decay blur the speed further.
_ERROR_PER_IN_PLACE_SHARE = 0.3
_LEAST_ERROR = 0.02

# How far the true velocity may drift in five minutes, as a share of the speed.
_DRIFT = 0.07
# The last step is doubted by this share of its squared distance from the new measurement.
_SURPRISE = 0.1
_LONGEST_MEMORY_MS = 15 * MINUTE_MS

_MOST_IN_PLACE = 0.6
# Beyond these the intervals say next to nothing.
_WIDEST_MARGIN_DEG = 90
_WIDEST_SPEED_FACTOR = 4


def live_track(rain: Rainfall, xy_m: Points, previous: Track | None) -> Track:
    try:
        fit, gauges_used = _measure(rain, xy_m)
    except NoEstimateError as reason:
        return Track(LIVE, rain.end_ms, None, str(reason), 0)
    velocity = _calibrated(fit)
    if expected := _expected(previous, rain.end_ms):
        velocity = _merge(velocity, expected)
    memory = astuple(velocity)
    try:
        estimate = _judge(velocity, fit)
    except NoEstimateError as reason:
        return Track(LIVE, rain.end_ms, None, str(reason), gauges_used, memory)
    return Track(LIVE, rain.end_ms, estimate, None, gauges_used, memory)


def _measure(rain: Rainfall, xy_m: Points) -> tuple[LagFit, int]:
    wet = wet_gauges(rain, xy_m)
    rate_mm_h, interval_min = minute_rates_mm_h(rain), reporting_intervals_min(rain)
    wet &= (rate_mm_h > 0).any(axis=1) & (interval_min <= _LONGEST_INTERVAL_MIN)
    if wet.sum() < FEWEST_GAUGES:
        raise NoEstimateError(
            f"too few wet gauges are reporting at least every {_LONGEST_INTERVAL_MIN} minutes"
        )
    typical_min = np.sort(interval_min[wet])[wet.sum() // 2]
    smoothing_min = math.hypot(_SMOOTHING_MIN, _SMOOTHING_PER_INTERVAL * typical_min)
    lags = measure_lags(smooth(rate_mm_h[wet], smoothing_min), xy_m[wet])
    if lags.coherence < _LEAST_COHERENCE:
        raise NoEstimateError("the gauges share no pattern: the rain is stationary or scattered")
    gauges_used = len(lags.pairs.gauges())
    if min(gauges_used, len(lags.pairs)) < FEWEST_GAUGES:
        raise NoEstimateError("too few wet gauges have seen the same rain as their neighbours")
    return fit_velocity(lags), gauges_used


def _calibrated(fit: LagFit) -> Velocity:
    along = _ALONG_CALIBRATION * math.sqrt(fit.velocity.along_error)
    along = math.hypot(along, _ERROR_PER_IN_PLACE_SHARE * fit.in_place_share, _LEAST_ERROR)
    across = math.hypot(_ACROSS_CALIBRATION * math.sqrt(fit.velocity.across_error), _LEAST_ERROR)
    return replace(fit.velocity, along_error=along, across_error=across)


def _expected(previous: Track | None, now_ms: int) -> Velocity | None:
    """The last step's velocity, less certain for the time since."""
    if previous is None or previous.method != LIVE or not previous.memory:
        return None
    age_ms = now_ms - previous.time_ms
    if not 0 <= age_ms <= _LONGEST_MEMORY_MS:
        return None
    speed_kmh, toward_deg, along, across = previous.memory
    drift = _DRIFT * math.sqrt(age_ms / (5 * MINUTE_MS))
    return Velocity(speed_kmh, toward_deg, math.hypot(along, drift), math.hypot(across, drift))


def _merge(measured: Velocity, expected: Velocity) -> Velocity:
    faster = math.log(measured.speed_kmh / expected.speed_kmh)
    veered = math.radians(turn_deg(expected.toward_deg, measured.toward_deg))
    faster, along = _update(faster, measured.along_error, expected.along_error)
    veered, across = _update(veered, measured.across_error, expected.across_error)
    toward_deg = (expected.toward_deg + math.degrees(veered)) % 360
    return Velocity(expected.speed_kmh * math.exp(faster), toward_deg, along, across)


def _update(surprise: float, measured_error: float, expected_error: float) -> tuple[float, float]:
    """How much of a surprise to believe, and the error then.

    This is covariance intersection: two steps rest on much the same rain, so their agreeing adds
    no certainty. Their disagreeing takes some away.
    """
    doubt = expected_error**2 + _SURPRISE * surprise**2
    gain = doubt / (doubt + measured_error**2)
    variance = 2 * gain * measured_error**2 + gain * (1 - gain) * surprise**2
    return gain * surprise, math.sqrt(variance)


def _judge(velocity: Velocity, fit: LagFit) -> Estimate:
    if fit.in_place_share > _MOST_IN_PLACE:
        raise NoEstimateError("the rain seems stationary: it mostly grows and decays in place")
    velocity.require_moving()
    estimate = velocity.estimate()
    if (
        estimate.toward_margin_deg > _WIDEST_MARGIN_DEG
        or estimate.speed_high_kmh > _WIDEST_SPEED_FACTOR * estimate.speed_kmh
    ):
        raise NoEstimateError("the gauges do not agree on one motion")
    return estimate
