"""Polygons from a GeoJSON file (RFC 7946), as GIS programs write it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import orjson
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError
from shapely.errors import ShapelyError
from shapely.geometry import shape

from ingest.errors import InputError
from ingest.tables import read_text

_AREAS = ("Polygon", "MultiPolygon")
# A ring that only touches itself is mended. One whose area would change by more is refused.
_HARMLESS_REPAIR = 0.01


@dataclass(frozen=True, eq=False)
class Feature:
    # Its place in the file, from 1.
    number: int
    # With names in lower case. The feature's own id is here too, unless a property has that name.
    properties: Mapping[str, Any]
    # Valid, flat, and in longitude and latitude.
    polygon: shapely.Geometry


def read_polygons(path: Path) -> list[Feature]:
    """Every feature of a collection, or a lone feature or polygon."""
    try:
        document = orjson.loads(read_text(path))
    except orjson.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", path, error.lineno) from None
    entries = _entries(document)
    if not entries or not isinstance(entries, list):
        raise InputError("not a GeoJSON FeatureCollection with polygons in it", path)
    to_degrees = _declared_projection(document, path)
    features = []
    for number, entry in enumerate(entries, 1):
        try:
            features.append(Feature(number, _properties(entry), _polygon(entry, to_degrees)))
        except ValueError as error:
            raise InputError(f"feature {number}: {error}", path) from None
    return features


def _entries(document: Any) -> Any:
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "FeatureCollection":
        return document.get("features")
    if kind in _AREAS:
        return [{"geometry": document}]
    return [document] if kind == "Feature" else None


def _declared_projection(document: dict[str, Any], path: Path) -> Transformer | None:
    """The `crs` member is from before the RFC, but GDAL still writes it."""
    if not document.get("crs"):
        return None
    try:
        crs = CRS(document["crs"]["properties"]["name"])
    except (CRSError, KeyError, TypeError):
        cause = "its crs is not understood: save it in WGS 84 longitude and latitude"
        raise InputError(cause, path) from None
    return Transformer.from_crs(crs, "EPSG:4326", always_xy=True) if crs.is_projected else None


def _properties(entry: Any) -> dict[str, Any]:
    if not isinstance(entry, dict) or not isinstance(entry.get("properties") or {}, dict):
        raise ValueError("not a GeoJSON Feature")
    named = [("id", entry.get("id")), *(entry.get("properties") or {}).items()]
    return {name.strip().lower(): value for name, value in named if value not in (None, "")}


def _polygon(entry: dict[str, Any], to_degrees: Transformer | None) -> shapely.Geometry:
    geometry = entry.get("geometry")
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if kind not in _AREAS:
        raise ValueError(f"its geometry is {kind or 'missing'}, not a Polygon or a MultiPolygon")
    try:
        polygon = shapely.force_2d(shape(geometry))
    except (ShapelyError, ValueError, TypeError, LookupError):
        raise ValueError("its coordinates are not rings of [longitude, latitude]") from None
    if polygon.is_empty:
        raise ValueError("its polygon is empty")
    if to_degrees:
        polygon = shapely.transform(polygon, to_degrees.transform, interleaved=False)
    west, south, east, north = polygon.bounds
    if not (-360 <= west <= east <= 360 and -90 <= south <= north <= 90):
        raise ValueError(
            f"({west:.7g}, {north:.7g}) is not a longitude and a latitude. If the file is "
            "projected, convert it: ogr2ogr -s_srs EPSG:... -t_srs EPSG:4326 NEW OLD"
        )
    return polygon if polygon.is_valid else _mended(polygon)


def _mended(polygon: shapely.Geometry) -> shapely.Geometry:
    mended = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    if mended.is_empty or abs(mended.area - polygon.area) > _HARMLESS_REPAIR * mended.area:
        raise ValueError(f"its polygon is not valid: {shapely.is_valid_reason(polygon)}")
    return mended
