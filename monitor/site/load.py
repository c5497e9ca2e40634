"""From a site file, and the files that it names, to a `Site`."""

import os
from difflib import get_close_matches
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import orjson

from ingest.errors import InputError
from ingest.network import Network
from ingest.tables import read_text
from ingest.times import MINUTE_MS, SECOND_MS
from monitor.rain.idf import IdfTable
from monitor.site.curves import BUILT_INS, CurveSettings, load_curves
from monitor.site.gauge_list import read_gauges
from monitor.site.maintenance import read_maintenance
from monitor.site.model import Catchment, Site
from monitor.site.routes import check_routes
from monitor.site.settings import Settings
from monitor.site.toml_file import TomlFile

_GEOJSON_TYPES = (
    *("FeatureCollection", "Feature", "GeometryCollection"),
    *("Polygon", "MultiPolygon", "LineString", "MultiLineString"),
)


def load_site(path: Path) -> Site:
    """Raises InputError, with the file and the line, for anything that a user must mend."""
    file = TomlFile(Path(path))
    settings = file.parse(Settings)
    network = _network(file, settings)
    curves = _curves(file, settings.idf, "idf") if settings.idf else None
    catchments = _catchments(file, settings, network, curves)
    for position, feed in enumerate(settings.feed):
        try:
            feed.check(network)
        except ValueError as error:
            raise file.error(f"feed: {error}", "feed", position) from None
    try:
        check_routes(settings.route, [catchment.id for catchment in catchments])
    except ValueError as error:
        raise file.error(str(error), "route") from None
    return Site(
        network=network,
        curves=curves,
        gauge_curves=_gauge_curves(file, settings, network),
        catchments=catchments,
        storm_gap_ms=settings.storm_gap_min * MINUTE_MS,
        motion_method=settings.motion_method,
        outline=_outline(_named(file, settings.outline, "outline")) if settings.outline else None,
        tile_url=settings.tile_url,
        tile_credit=settings.tile_credit,
        feeds=settings.feed,
        routes=settings.route,
    )


def load_network(path: Path) -> Network:
    """The gauges alone, for work that must not need the site's curves, such as fitting them."""
    file = TomlFile(Path(path))
    return _network(file, file.parse(Settings))


def _named(file: TomlFile, name: str, *place: str, advice: str = "") -> Path:
    """A file that a setting names, relative to the site file."""
    path = file.path.parent / name
    if not os.path.isfile(path):  # noqa: PTH113, as Path.is_file raises for a name too long
        raise file.error(f"{'.'.join(place)}: there is no file {str(path)!r}{advice}", *place)
    return path


def _network(file: TomlFile, settings: Settings) -> Network:
    zone = ZoneInfo(settings.timezone)
    gauge_list = _named(file, settings.gauges, "gauges")
    gauges = read_gauges(gauge_list, settings.crs, settings.bucket_mm, settings.encoding)
    maintenance_ms = read_maintenance(
        [_named(file, name, "maintenance") for name in settings.maintenance],
        {gauge.id for gauge in gauges},
        zone,
        settings.date_order,
    )
    heartbeat_ms = round(settings.heartbeat_s * SECOND_MS) if settings.heartbeat_s else None
    return Network(settings.name, zone, gauges, heartbeat_ms, maintenance_ms)


def _curves(file: TomlFile, settings: CurveSettings, *place: str) -> IdfTable:
    if settings.file is not None and settings.file not in BUILT_INS:
        _named(file, settings.file, *place, advice=f"; built in are {', '.join(BUILT_INS)}")
    return load_curves(settings, file.path.parent)


def _gauge_curves(file: TomlFile, settings: Settings, network: Network) -> dict[str, IdfTable]:
    tables: dict[CurveSettings, IdfTable] = {}
    for gauge, curves in settings.gauge_idf.items():
        if gauge not in network.by_id:
            raise file.error(_unknown("gauge", gauge, network.ids), "gauge_idf", gauge)
        if curves not in tables:
            tables[curves] = _curves(file, curves, "gauge_idf", gauge)
    return {gauge: tables[curves] for gauge, curves in settings.gauge_idf.items()}


def _catchments(
    file: TomlFile, settings: Settings, network: Network, curves: IdfTable | None
) -> tuple[Catchment, ...]:
    if settings.catchments is None:
        if settings.arf is not None:
            raise file.error("arf applies to catchments, and the site has none", "arf")
        return ()
    # The geometry libraries are slow to import, and many sites need none.
    from monitor.site.catchments import read_catchments

    arf_path = _named(file, settings.arf, "arf") if settings.arf else None
    return read_catchments(
        _named(file, settings.catchments, "catchments"), network, curves, arf_path
    )


def _unknown(kind: str, name: str, known: tuple[str, ...]) -> str:
    close = get_close_matches(name, known, 1)
    return f"the site has no {kind} {name!r}" + (f"; did you mean {close[0]}?" if close else "")


def _outline(path: Path) -> dict[str, Any]:
    try:
        outline = orjson.loads(read_text(path))
    except orjson.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", path, error.lineno) from None
    if not isinstance(outline, dict) or outline.get("type") not in _GEOJSON_TYPES:
        raise InputError("not GeoJSON with lines or polygons", path)
    return outline
