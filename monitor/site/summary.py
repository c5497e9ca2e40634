"""A site in a few lines, for a person to check against what they meant."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from ingest.decoder import Decoder
from ingest.network import Network
from ingest.readings import UM_PER_MM
from ingest.times import MINUTE_MS, SECOND_MS
from monitor.rain.idf import IdfTable
from monitor.site.model import Site

_LONELY_M = 100_000
_IDS_SHOWN = 8


def summary(site: Site) -> dict[str, str]:
    network = site.network
    width_km, height_km = np.ptp(network.xy_m, axis=0) / 1000
    (lon, lat), *_ = network.lon_lat(np.zeros((1, 2)))
    sizes_um = sorted({gauge.bucket_um for gauge in network.gauges if gauge.bucket_um})
    heartbeat_s = (network.heartbeat_ms or 0) / SECOND_MS
    lines = {
        "network": f"{network.name}, in {network.timezone.key}",
        "gauges": f"{len(network.gauges)}, over {width_km:.1f} × {height_km:.1f} km "
        f"round latitude {lat:.3f}, longitude {lon:.3f}",
        "buckets": ", ".join(f"{um / UM_PER_MM:g} mm" for um in sizes_um) or "not given",
        "silence": f"unknown after {heartbeat_s:g} s" if heartbeat_s else "dry",
        "storm gap": f"{site.storm_gap_ms // MINUTE_MS} min",
        "curves": _curves(site.curves) if site.curves else "none",
        "own curves": _some(list(site.gauge_curves)),
        "catchments": _some([catchment.id for catchment in site.catchments]),
        "maintenance": _some(list(network.maintenance_ms)),
        "topics": ", ".join(Decoder(network, site.feeds).topics),
        "routes": _some([route.name for route in site.routes]),
    }
    return {subject: text for subject, text in lines.items() if text}


def doubts(site: Site) -> Iterator[str]:
    """What is allowed, but seldom meant."""
    network = site.network
    if silent := [gauge for gauge in network.ids if site.curves_at(gauge) is None]:
        yield f"no curves, so no alerts, for {_some(silent)}: set idf"
    if unsized := [gauge.id for gauge in network.gauges if gauge.bucket_um is None]:
        yield f"no bucket size, so no tips can be read, for {_some(unsized)}: set bucket_mm"
    if lonely := _far_from_the_rest(network):
        yield f"over 100 km from any other gauge: {_some(lonely)}; check the coordinates"


def _far_from_the_rest(network: Network) -> list[str]:
    distances_m, _ = KDTree(network.xy_m).query(network.xy_m, k=[2])
    return [g for g, (m,) in zip(network.ids, distances_m, strict=True) if _LONELY_M < m < np.inf]


def _curves(table: IdfTable) -> str:
    durations, periods = table.durations_min, table.periods_years
    nearest = int(np.argmin(abs(np.log(durations) - np.log(60))))
    return (
        f"{durations[0]} to {durations[-1]} min, {periods[0]:g} to {periods[-1]:g} years "
        f"({table.series}); the first alert in {durations[nearest]} min is at "
        f"{table.envelope_mm[nearest, 0]:.1f} mm"
    )


def _some(ids: list[str]) -> str:
    rest = f" and {len(ids) - _IDS_SHOWN} more" if len(ids) > _IDS_SHOWN else ""
    return ", ".join(ids[:_IDS_SHOWN]) + rest
