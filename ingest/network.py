"""A network's gauges, and the flat map on which its geometry is done."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import Proj


@dataclass(frozen=True, slots=True)
class Gauge:
    id: str
    name: str
    lat: float
    lon: float
    bucket_um: int | None = None


@dataclass(frozen=True)
class Network:
    name: str
    timezone: ZoneInfo
    gauges: tuple[Gauge, ...]
    heartbeat_ms: int | None = None
    # Per gauge, the periods (from, to] whose readings are a technician's and not the sky's.
    maintenance_ms: Mapping[str, tuple[tuple[int, int], ...]] = field(default_factory=dict)

    @cached_property
    def ids(self) -> tuple[str, ...]:
        return tuple(gauge.id for gauge in self.gauges)

    @cached_property
    def by_id(self) -> dict[str, Gauge]:
        return {gauge.id: gauge for gauge in self.gauges}

    @cached_property
    def xy_m(self) -> NDArray[np.float64]:
        """Each gauge's metres east and true north of the network's centre."""
        return self.project([g.lon for g in self.gauges], [g.lat for g in self.gauges])

    def project(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.float64]:
        return np.column_stack(self._projection(np.asarray(lon, float), np.asarray(lat, float)))

    def lon_lat(self, xy_m: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.column_stack(self._projection(xy_m[:, 0], xy_m[:, 1], inverse=True))

    def in_maintenance(self, gauge: str, time_ms: int) -> bool:
        return any(start < time_ms <= end for start, end in self.maintenance_ms.get(gauge, ()))

    @cached_property
    def _projection(self) -> Proj:
        # A circular mean, for a network that straddles the 180th meridian.
        turns = np.exp(1j * np.radians([gauge.lon for gauge in self.gauges]))
        centre_lat = np.mean([gauge.lat for gauge in self.gauges])
        centre_lon = np.degrees(np.angle(turns.mean()))
        return Proj(proj="aeqd", lat_0=centre_lat, lon_0=centre_lon, ellps="WGS84")
