"""The rain field on a grid of longitudes and latitudes, which any map can draw."""

import numpy as np
from scipy.ndimage import map_coordinates

from ingest.network import Network
from ingest.times import iso_utc
from monitor.engine.views import View
from monitor.rain.arrays import Floats
from monitor.rain.field import RainField

# The field is smooth between gauges, so a finer grid would add bytes and no knowledge.
_MOST_POINTS_ACROSS = 128


class FieldMap:
    def __init__(self, network: Network) -> None:
        self._field = RainField(network.xy_m)
        grid = self._field.grid
        west_m, south_m, east_m, north_m = grid.bounds_m
        outer_m = [(x, y) for x in (west_m, 0, east_m) for y in (south_m, 0, north_m)]
        lon, lat = network.lon_lat(np.array(outer_m)).T
        # Within half a turn of a gauge, so that the bounds can straddle the 180th meridian.
        near_lon = network.gauges[0].lon
        lon = (lon - near_lon + 180) % 360 - 180 + near_lon
        self._bounds = {
            "west": lon.min(),
            "south": lat.min(),
            "east": lon.max(),
            "north": lat.max(),
        }

        thinning = max(max(grid.shape) / _MOST_POINTS_ACROSS, 1)
        self._shape = rows, columns = [max(round(count / thinning), 2) for count in grid.shape]
        lons, lats = np.meshgrid(
            np.linspace(lon.min(), lon.max(), columns), np.linspace(lat.max(), lat.min(), rows)
        )
        xy_m = network.project(lons.ravel(), lats.ravel())
        self._row_and_column = ((xy_m - grid.origin_m) / grid.step_m).T[::-1]

    def view(self, depths_mm: Floats, time_ms: int, minutes: int) -> View:
        """Gauges whose depth is NaN are left out."""
        field_mm = self._field.interpolate(depths_mm)
        points_mm = map_coordinates(field_mm, self._row_and_column, order=1, cval=np.nan)
        error = self._field.leave_one_out(depths_mm)
        return {
            "time": iso_utc(time_ms),
            "minutes": minutes,
            "bounds": self._bounds,
            "depth_mm": points_mm.reshape(self._shape).round(3),
            "gauges_used": np.isfinite(depths_mm).sum(),
            "leave_one_out": error and {"rmse_mm": error.rmse_mm, "variation": error.variation},
        }
