"""Probable maximum precipitation by Hershfield's statistical method (Casas 2005, ch. 5)."""

import math

import numpy as np

from monitor.rain.arrays import Floats

# The greatest 24 hours of a year over its wettest fixed day, on average (Hershfield).
MOVING_OVER_FIXED_DAY = 1.13


def frequency_factor(mean_24h_mm: float) -> float:
    """k = 40.5 − 7.56 ln(mean fixed-day maximum), the envelope of Catalonia's gauges (eq. 5.5).

    Takes the mean annual maximum of a moving 24-hour window.
    """
    return 40.5 - 7.56 * math.log(mean_24h_mm / MOVING_OVER_FIXED_DAY)


def probable_maximum_mm(annual_maxima_mm: Floats, factor: float) -> Floats:
    """Mean + k × standard deviation (divisor n), along the last axis. NaN is left out."""
    mean_mm = np.nanmean(annual_maxima_mm, axis=-1)
    return np.asarray(mean_mm + factor * np.nanstd(annual_maxima_mm, axis=-1))
