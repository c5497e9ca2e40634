"""Catchments from GeoJSON, each with its gauges' weights and its own curves."""

import logging
import unicodedata
from dataclasses import replace
from pathlib import Path

import numpy as np
import orjson
import shapely

from ingest.errors import InputError
from ingest.network import Network
from ingest.tables import Table, find_header, parse_number
from monitor.rain.areal import ArfTable, Thiessen, concentration_time_min
from monitor.rain.field import spacing_m
from monitor.rain.idf import IdfTable
from monitor.site.geojson import Feature, read_polygons
from monitor.site.model import Catchment

_log = logging.getLogger(__name__)

BARCELONA_ARF = Path(__file__).parents[1] / "data" / "barcelona" / "arf.csv"
_ARF_COLUMNS = ("duration_min", "amplitude", "exponent")
# Barcelona's factors were measured inside the city. Far beyond its size they are a guess.
_LARGEST_MEASURED_KM2 = 250
# A catchment needs a gauge within the greater of these.
_REACH_M = 10_000
_REACH_SPACINGS = 2
_EQUATOR_M = 40_000_000


def read_catchments(
    path: Path, network: Network, curves: IdfTable | None, arf_path: Path | None = None
) -> tuple[Catchment, ...]:
    """Without `arf_path`, the curves are reduced by Barcelona's factors."""
    features = read_polygons(path)
    arf = read_arf(arf_path or BARCELONA_ARF)
    areas = [_on_the_map(feature.polygon, network) for feature in features]
    thiessen = Thiessen(network.xy_m, shapely.geometrycollections(areas))
    catchments: dict[str, Catchment] = {}
    for feature, area in zip(features, areas, strict=True):
        try:
            catchment_id = _new_id(feature, network, catchments)
            _check_near_a_gauge(catchment_id, feature.polygon, network)
            point_curves = curves and _with_concentration_time(curves, feature)
        except ValueError as error:
            raise InputError(f"feature {feature.number}: {error}", path) from None
        area_km2 = area.area / 1e6
        weights = zip(network.ids, thiessen.weights(area).tolist(), strict=True)
        catchments[catchment_id] = Catchment(
            id=catchment_id,
            name=_text(feature, "name") or catchment_id,
            geometry=orjson.loads(shapely.to_geojson(shapely.orient_polygons(feature.polygon))),
            area_km2=area_km2,
            weights={gauge: weight for gauge, weight in weights if weight},
            curves=point_curves and arf.reduce(point_curves, area_km2),
        )
        if curves and not arf_path and area_km2 > _LARGEST_MEASURED_KM2:
            advice = "too large for Barcelona's reduction factors: give your own with `arf`"
            _log.warning("%s: %s is %.0f km², %s", path, catchment_id, area_km2, advice)
    return tuple(catchments.values())


def read_arf(path: Path) -> ArfTable:
    """A table of `duration_min`, `amplitude` and `exponent`. Other columns are ignored."""
    table = Table(path)
    header = find_header(table, lambda row: all(row.find([n]) is not None for n in _ARF_COLUMNS))
    if header is None:
        raise table.error(f"no header names the columns {', '.join(_ARF_COLUMNS)}")
    columns = [column for name in _ARF_COLUMNS if (column := header.find([name])) is not None]
    rows: dict[float, tuple[float, float, float]] = {}
    for line, cells in header.rows():
        try:
            row = _arf_row([cells[column] for column in columns])
        except ValueError as error:
            raise table.error(str(error), line) from None
        if rows.setdefault(row[0], row) != row:
            raise table.error(f"{row[0]:g} min is listed twice", line)
    if not rows:
        raise table.error("there are no rows under the header", header.line)
    return ArfTable(*zip(*sorted(rows.values()), strict=True))


def _arf_row(cells: list[str]) -> tuple[float, float, float]:
    duration_min, amplitude, exponent = map(parse_number, cells)
    if duration_min is None or amplitude is None or exponent is None:
        raise ValueError(f"a row needs all of {', '.join(_ARF_COLUMNS)}")
    if duration_min <= 0 or duration_min % 1:
        advice = "write whole minutes above 0, with no thousands separator"
        raise ValueError(f"the duration reads as {duration_min:g}: {advice}")
    if not 0 < amplitude <= 3:
        raise ValueError(f"the amplitude {amplitude:g} should be near 1: the factor at 1 km")
    if not -1 <= exponent <= 0:
        raise ValueError(f"the exponent {exponent:g} should lie between -1 and 0")
    return duration_min, amplitude, exponent


def _on_the_map(polygon: shapely.Geometry, network: Network) -> shapely.Geometry:
    projected = shapely.transform(polygon, lambda lon_lat: network.project(*lon_lat.T))
    # The halves of a catchment cut at the 180th meridian meet again here.
    return shapely.make_valid(projected, method="structure", keep_collapsed=False)


def _text(feature: Feature, name: str) -> str:
    value = feature.properties.get(name, "")
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return " ".join(unicodedata.normalize("NFC", str(value)).split())


def _new_id(feature: Feature, network: Network, earlier: dict[str, Catchment]) -> str:
    catchment_id = _text(feature, "id") or _text(feature, "name")
    if not catchment_id:
        raise ValueError('it needs an "id" or a "name" among its properties')
    if catchment_id in network.by_id:
        raise ValueError(f"{catchment_id!r} is a gauge's id: give the catchment another")
    if catchment_id in earlier:
        raise ValueError(f"{catchment_id!r} is used twice: join its parts in one MultiPolygon")
    return catchment_id


def _check_near_a_gauge(catchment_id: str, polygon: shapely.Geometry, network: Network) -> None:
    gauges = shapely.multipoints(network.xy_m)
    area = _on_the_map(polygon, network)
    # On the flat map, a ring round the far side of the globe encloses everything.
    distance_m = gauges.distance(area.boundary if area.length > _EQUATOR_M else area)
    if distance_m <= _REACH_M:
        return
    reach_m = max(_REACH_M, _REACH_SPACINGS * spacing_m(network.xy_m))
    if distance_m <= reach_m:
        return
    cause = f"{catchment_id!r} is {distance_m / 1000:,.0f} km from the nearest gauge"
    swapped_m = network.project([polygon.centroid.y], [polygon.centroid.x])
    if np.hypot(*(network.xy_m - swapped_m).T).min() <= reach_m:
        cause += "; GeoJSON puts the longitude first, then the latitude"
    raise ValueError(cause)


def _with_concentration_time(curves: IdfTable, feature: Feature) -> IdfTable:
    """Rain that lasts as long as the water takes to arrive gives the highest flow: watch for it."""
    length_km, drop_m = _positive(feature, "length_km"), _positive(feature, "drop_m")
    if length_km is None or drop_m is None:
        return curves
    duration_min = 5 * round(concentration_time_min(length_km, drop_m) / 5)
    if duration_min in curves.durations_min or not curves.covers(duration_min):
        return curves
    durations_min = tuple(sorted((*curves.durations_min, duration_min)))
    row = durations_min.index(duration_min)
    depth_mm = np.insert(curves.depth_mm, row, curves.levels_mm(duration_min), axis=0)
    return replace(curves, durations_min=durations_min, depth_mm=depth_mm)


def _positive(feature: Feature, name: str) -> float | None:
    try:
        number = parse_number(_text(feature, name))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if number is not None and not 0 < number < 10_000:
        raise ValueError(f"{name}: {number:g} is not between 0 and 10,000")
    return number
