"""How long the rain takes from a gauge to its neighbours, and how much it changes on the way."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.rain.arrays import Floats, Ints, Mask, Points
from monitor.rain.motion.pairs import Pairs, neighbour_pairs

_NEIGHBOURS = 6
# Lags over less than this are too short to time, so a denser network pairs with further gauges.
_SHORTEST_REACH_M = 3000
# Lags are searched far enough for this speed over the typical pair, within these bounds.
_SLOWEST_KM_MIN = 0.1
_LONGEST_LAG_MIN = (20, 60)
_LEAST_MATCH = 0.3
# How much unequal amounts count, from 0 to 1. They speak of growth and decay, but just as well
# of a sheltered gauge.
_AMOUNTS_IN_MATCH = 1 / 6
_AMOUNTS_IN_LIKENESS = 2 / 3
# A pair's lag may lie this far from the one that the network as a whole suggests: so many
# minutes, and a share of the time that the rain takes to travel the pair's distance.
_LEEWAY_MIN = 4
_LEEWAY_SHARE = 0.5

_BEARINGS = np.radians(np.arange(0, 360, 15))
_HEADINGS = np.column_stack([np.sin(_BEARINGS), np.cos(_BEARINGS)])
_TRIAL_SPEEDS_KMH = np.geomspace(6, 110, 10)
_TRIAL_SLOWNESS_MIN_KM = np.vstack([[0, 0], *(60 / kmh * _HEADINGS for kmh in _TRIAL_SPEEDS_KMH)])


@dataclass(frozen=True, eq=False)
class Lags:
    pairs: Pairs
    # How much later the second gauge gets the rain than the first.
    lag_min: Floats
    # The delay after which a gauge resembles itself as little as these two do at that lag.
    change_min: Floats
    weight: Floats
    # How much better one plane's lags match than any lag does: 0 for chance, and 1 at best.
    coherence: float


@dataclass(frozen=True, eq=False)
class _Comparison:
    """A row per pair, and a column per minute of lag, with no lag in the middle."""

    # Both are 1 for identical series. The match, mostly of form, finds the lag. The likeness, of
    # form and amount, then says how much the rain changed.
    match: Floats
    likeness: Floats
    # Per pair: how much rain that rests on.
    weight: Floats


def measure_lags(rate_mm_h: Floats, xy_m: Points) -> Lags:
    """The lag, to a fraction of a minute, of each pair of neighbours that saw the same rain."""
    pairs = neighbour_pairs(xy_m, _NEIGHBOURS, reach_m=_SHORTEST_REACH_M)
    offset_km = pairs.offset_m / 1000
    distance_km = np.hypot(*offset_km.T)
    longest = int(np.clip(distance_km.mean() / _SLOWEST_KM_MIN, *_LONGEST_LAG_MIN))
    # After the pairs comes each gauge with itself.
    own, count = np.arange(len(xy_m)), len(pairs)
    both = _compare(rate_mm_h, np.append(pairs.first, own), np.append(pairs.second, own), longest)
    match, weight = both.match[:count], both.weight[:count]

    slowness_min_km = _likeliest_slowness(match, weight, offset_km)
    leeway_min = _LEEWAY_MIN + _LEEWAY_SHARE * math.hypot(*slowness_min_km) * distance_km
    suggested_min = offset_km @ slowness_min_km
    column, lag_min, found = _peaks(match, suggested_min, leeway_min)

    median_to_itself = np.sort(both.likeness[count:, longest:], axis=0)[len(own) // 2]
    fading = np.minimum.accumulate(median_to_itself)
    likeness = both.likeness[np.arange(count), column]
    change_min = np.interp(-likeness, -fading, np.arange(longest + 1))
    coherence = _coherence(match, weight, suggested_min)
    return Lags(pairs.where(found), lag_min[found], change_min[found], weight[found], coherence)


def _compare(rate_mm_h: Floats, first: Ints, second: Ints, longest: int) -> _Comparison:
    """Correlate over the minutes known at both gauges, the recent ones weighing most.

    Square roots keep one burst from deciding. Unlike in Pearson's r the mean stays in, since dry
    is a true zero, and rain that has so far only risen can still be timed.
    """
    minutes = rate_mm_h.shape[1]
    known = ~np.isnan(rate_mm_h)
    rate_mm_h = np.where(known, rate_mm_h, 0)
    recency = np.sqrt((np.arange(minutes) + 0.5) / minutes)
    size = 16 * math.ceil((minutes + longest) / 16)
    series = np.array([known, np.sqrt(rate_mm_h), rate_mm_h]) * recency
    ones, roots, rates = np.fft.rfft(series, size)
    lags = np.arange(-longest, longest + 1)

    def lagged_sums(spectra: Floats) -> Floats:
        return np.asarray(np.fft.irfft(spectra, size).take(lags, axis=1))

    shared = lagged_sums(roots.conj()[first] * roots[second])
    at_first = lagged_sums(rates.conj()[first] * ones[second])
    at_second = lagged_sums(ones.conj()[first] * rates[second])
    # Keeps a lag that overlaps almost no rain from matching perfectly.
    floor = 5e-4 * (at_first + at_second)[:, longest, None] + 1e-6
    at_first, at_second = at_first + floor, at_second + floor
    geometric_mean = np.sqrt(at_first * at_second)
    cosine = shared / geometric_mean
    log_balance = np.log(2 * geometric_mean / (at_first + at_second))
    return _Comparison(
        match=cosine * np.exp(_AMOUNTS_IN_MATCH * log_balance),
        likeness=cosine * np.exp(_AMOUNTS_IN_LIKENESS * log_balance),
        weight=np.sqrt(geometric_mean[:, longest]),
    )


def _likeliest_slowness(match: Floats, weight: Floats, offset_km: Points) -> Floats:
    """Of a coarse set of planes, the one along which the pairs match best."""
    # One close match says more than several loose ones.
    evidence = _at_lags(-np.log(1.02 - match), offset_km @ _TRIAL_SLOWNESS_MIN_KM.T)
    return np.asarray(_TRIAL_SLOWNESS_MIN_KM[(weight @ evidence).argmax()])


def _coherence(match: Floats, weight: Floats, lag_min: Floats) -> float:
    """Peaks that are sought near a plane always seem to confirm it, so this looks at none."""
    on_plane = _at_lags(match, lag_min[:, None])[:, 0]
    return float(1 - (weight @ (1 - on_plane)) / (weight @ (1 - match.mean(axis=1))))


def _at_lags(curves: Floats, lags_min: Floats) -> Floats:
    """Each pair's curve at its own row of lags, to the nearest minute."""
    pairs, width = curves.shape
    column = np.clip(np.rint(lags_min + width // 2).astype(np.int64), 0, width - 1)
    return np.asarray(curves.take(column + width * np.arange(pairs)[:, None]))


def _peaks(match: Floats, near_min: Floats, leeway_min: Floats) -> tuple[Ints, Floats, Mask]:
    """Each row's highest peak near a lag: its column, its lag by a parabola, and if it has one."""
    before, here, after = match[:, :-2], match[:, 1:-1], match[:, 2:]
    lags_min = np.arange(here.shape[1]) - here.shape[1] // 2
    is_near = np.abs(lags_min - near_min[:, None]) <= leeway_min[:, None]
    heights = np.where(is_near & (here > before) & (here >= after), here, 0)
    column = heights.argmax(axis=1)
    best = np.arange(len(here)), column
    curvature = np.maximum(2 * here[best] - before[best] - after[best], 1e-12)
    lag_min = lags_min[column] + (after[best] - before[best]) / (2 * curvature)
    return column + 1, lag_min, heights[best] > _LEAST_MATCH
