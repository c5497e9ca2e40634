"""A site, once its files have been read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ingest.network import Network
from ingest.payloads.feed import Feed
from ingest.times import HOUR_MS
from monitor.rain.idf import LONGEST_ALERT_MIN, IdfTable
from monitor.site.routes import Route

STANDARD_WINDOWS_MIN = (5, 10, 15, 20, 30, 60, 120, 360, 720, 1440)


@dataclass(frozen=True, eq=False)
class Catchment:
    id: str
    name: str
    # GeoJSON, in longitude and latitude.
    geometry: Mapping[str, Any]
    area_km2: float
    # The share of the area that each gauge stands for. They sum to 1.
    weights: Mapping[str, float]
    # The point curves, reduced for the area.
    curves: IdfTable | None


@dataclass(frozen=True, eq=False)
class Site:
    network: Network
    curves: IdfTable | None = None
    gauge_curves: Mapping[str, IdfTable] = field(default_factory=dict)
    catchments: tuple[Catchment, ...] = ()
    storm_gap_ms: int = HOUR_MS
    motion_method: str = "live"
    # The page's backdrop: a GeoJSON outline, and a URL template for map tiles.
    outline: Mapping[str, Any] | None = None
    tile_url: str | None = None
    tile_credit: str = ""
    feeds: tuple[Feed, ...] = ()
    routes: tuple[Route, ...] = ()

    def curves_at(self, gauge: str) -> IdfTable | None:
        return self.gauge_curves.get(gauge, self.curves)

    @cached_property
    def windows_min(self) -> tuple[int, ...]:
        """The durations that are reported: the standard ones, and every one that can alert."""
        tables = [table for table in (self.curves, *self.gauge_curves.values()) if table]
        tabulated = {d for table in tables for d in table.durations_min if d <= LONGEST_ALERT_MIN}
        return tuple(sorted(tabulated.union(STANDARD_WINDOWS_MIN)))
