"""Whether there is rain enough, in places enough, for any method to see it move."""

import numpy as np

from ingest.readings import UM_PER_MM
from ingest.times import MINUTE_MS
from monitor.rain.arrays import Mask, Points
from monitor.rain.motion.estimate import NoEstimateError
from monitor.rain.motion.plane import thickness
from monitor.rain.rainfall import Rainfall

# Three would fix a plane, and leave nothing to check it by.
FEWEST_GAUGES = 4

_WET_MM = 0.25
_STOPPED_MS = 20 * MINUTE_MS
# One gauge may only be dripping.
_FEWEST_STILL_WET = 2
_THINNEST = 0.1


def wet_gauges(rain: Rainfall, xy_m: Points) -> Mask:
    """The gauges that have had rain. Raises `NoEstimateError` if they cannot show a motion."""
    wet = np.bincount(rain.gauge, rain.depth_um, len(xy_m)) >= _WET_MM * UM_PER_MM
    if wet.sum() < FEWEST_GAUGES:
        raise NoEstimateError(f"too few wet gauges: {wet.sum()}, and it takes {FEWEST_GAUGES}")
    recent = rain.to_ms > rain.end_ms - _STOPPED_MS
    if np.count_nonzero(np.bincount(rain.gauge[recent])) < _FEWEST_STILL_WET:
        unknown = rain.gaps[rain.gaps[:, 2] >= rain.end_ms, 0]
        if wet[unknown].sum() > wet.sum() / 2:
            raise NoEstimateError("the wet gauges have stopped reporting")
        raise NoEstimateError("the rain has stopped, or left the network")
    centred_m = xy_m[wet] - xy_m[wet].mean(axis=0)
    if thickness(centred_m.T @ centred_m) < _THINNEST:
        raise NoEstimateError("the wet gauges lie in a line")
    return wet
