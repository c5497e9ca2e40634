"""Upton's test of a fit: would gauges with buckets twice the size agree? (Navarro 2021, §3.6.1)"""

from dataclasses import replace

import numpy as np

from monitor.rain.arrays import Ints, Points
from monitor.rain.motion.plane import Motion
from monitor.rain.motion.whole_storm import INTERVAL_MS, direct_fit
from monitor.rain.rainfall import Rainfall


def odd_even_fits(
    rain: Rainfall, xy_m: Points, method: str = "centroid", *, draws: int = 32, seed: int = 0
) -> list[Motion]:
    """Refits by a direct method, each with every gauge's odd or even tips, chosen at random.

    Their scatter is the error that the buckets' size causes, and no other. A draw that fits no
    plane is left out.
    """
    even_mm, odd_mm = (every_other_tip(rain, odd).binned_mm(INTERVAL_MS) for odd in (False, True))
    takes_odd = np.random.default_rng(seed).random((draws, len(xy_m), 1)) < 0.5
    fits = (direct_fit(np.where(odd, odd_mm, even_mm), xy_m, method) for odd in takes_odd)
    return [fit for fit in fits if fit]


def every_other_tip(rain: Rainfall, odd: bool) -> Rainfall:
    """Each gauge's odd or even tips, at twice the depth.

    A gauge's bucket is taken as the greatest depth that divides all of its readings.
    """
    buckets_um: Ints = np.zeros(len(rain.gauge_ids), np.int64)
    np.gcd.at(buckets_um, rain.gauge, rain.depth_um)
    bucket_um = buckets_um[rain.gauge]
    tips = rain.depth_um // bucket_um
    running = np.cumsum(tips) - tips
    tips_before = running - running[np.searchsorted(rain.gauge, rain.gauge)]
    kept = (tips_before + tips + odd) // 2 - (tips_before + odd) // 2
    columns = {name: getattr(rain, name)[kept > 0] for name in ("gauge", "from_ms", "to_ms")}
    return replace(rain, **columns, depth_um=(2 * kept * bucket_um)[kept > 0])
