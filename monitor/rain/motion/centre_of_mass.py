"""The rain's centre of mass, and its track (Navarro 2021, §3.4.1).

The centre cannot leave the network, so it lags the rain and reads too slow.
"""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from monitor.rain.arrays import Floats, Points
from monitor.rain.motion.estimate import Velocity
from monitor.rain.motion.whole_storm import INTERVAL_S

if TYPE_CHECKING:
    from monitor.rain.field import RainField


def gauge_centres_m(depth_mm: Floats, xy_m: Points) -> Points:
    """The gauges' depth-weighted mean position in each interval; NaN where it was dry (eq. 3.8)."""
    depth_mm = np.nan_to_num(depth_mm)
    total_mm = depth_mm.sum(axis=0)
    return np.asarray(depth_mm.T @ xy_m / np.where(total_mm > 0, total_mm, np.nan)[:, None])


def grid_centres_m(depth_mm: Floats, xy_m: Points) -> Points:
    """The same over the cells of the Barnes field, where a cluster of gauges counts no extra."""
    field = _field(np.asarray(xy_m, np.float64).tobytes())
    cells_m = np.stack(np.meshgrid(field.grid.east_m, field.grid.north_m), axis=-1).reshape(-1, 2)
    centres_m = [
        gauge_centres_m(field.interpolate(interval_mm).reshape(-1, 1), cells_m)[0]
        for interval_mm in depth_mm.T
    ]
    return np.reshape(centres_m, (-1, 2))


def centre_velocity(centres_m: Points) -> Velocity | None:
    """The straight line through the centres of successive intervals; None with under three."""
    wet = np.flatnonzero(~np.isnan(centres_m[:, 0]))
    if len(wet) < 3:
        return None
    time_h = (wet - wet.mean()) * INTERVAL_S / 3600
    place_km = (centres_m[wet] - centres_m[wet].mean(axis=0)) / 1000
    kmh = time_h @ place_km / (time_h @ time_h)
    residual_km = place_km - np.outer(time_h, kmh)
    covariance = residual_km.T @ residual_km / (len(wet) - 2) / (time_h @ time_h)
    return Velocity.from_vector(kmh, covariance)


@lru_cache(maxsize=4)
def _field(xy_bytes: bytes) -> "RainField":
    # Imported here because it brings much of scipy, which no other method needs.
    from monitor.rain.field import RainField

    return RainField(np.frombuffer(xy_bytes).reshape(-1, 2))
