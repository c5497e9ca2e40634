"""One curve for a network, from its gauges' own: their maximum, mean or minimum."""

import numpy as np

from monitor.rain.arrays import Floats
from monitor.rain.extremes.resampling import limits

NETWORK_CURVES = {"max": "maximum", "mean": "mean", "min": "minimum"}


def combined_mm(by_gauge_mm: Floats, how: str) -> Floats:
    """Over the first axis, leaving out the gauges that have no depth."""
    if how == "mean":
        return np.asarray(np.ma.masked_invalid(by_gauge_mm).mean(axis=0).filled(np.nan))
    return np.asarray({"min": np.fmin, "max": np.fmax}[how].reduce(by_gauge_mm))


def combined_limits_mm(draws_mm: Floats, how: str) -> tuple[Floats, Floats]:
    """The confidence limits of `combined_mm`, from depths by draw and then by gauge."""
    if how == "mean":
        low_mm, high_mm = limits(combined_mm(draws_mm.swapaxes(0, 1), how))
        return low_mm, high_mm
    # The greatest of many noisy curves overshoots, so the maximum's lower limit must hold at
    # every gauge at once; and likewise the minimum's upper limit.
    each_mm, all_at_once_mm = limits(draws_mm), limits(draws_mm, draws_mm.shape[1])
    if how == "min":
        return combined_mm(each_mm[0], how), combined_mm(all_at_once_mm[1], how)
    return combined_mm(all_at_once_mm[0], how), combined_mm(each_mm[1], how)
