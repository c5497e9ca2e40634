"""The list of a network's gauges."""

import logging
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path

from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from ingest.network import Gauge
from ingest.readings import UM_PER_MM
from ingest.tables import Header, Table, find_header, parse_number
from ingest.tables.names import GAUGE_NAMES
from ingest.tables.numbers import quoted
from ingest.tables.units import unit_in

SMALLEST_BUCKET_MM, LARGEST_BUCKET_MM = 0.001, 10

_LATITUDE = ("lat", "latitude", "latitud", "lat_deg", "latitude_deg", "lat_dd", "breite")
_LONGITUDE = (
    "lon",
    "longitude",
    "long",
    "lng",
    "longitud",
    "lon_deg",
    "longitude_deg",
    "lon_dd",
    "lange",
)
_EASTING = ("x", "easting", "east", "x_m", "utm_x", "x_utm", "rechtswert")
_NORTHING = ("y", "northing", "north", "y_m", "utm_y", "y_utm", "hochwert")
_NAME = ("name", "station_name", "gauge_name", "site_name", "nom", "nombre", "naam", "label")
_BUCKET = ("bucket_mm", "bucket_in", "bucket", "bucket_size", "mm_per_tip")
_ID = ("id", *GAUGE_NAMES, *_NAME)
_SAFE_NAME = re.compile(r"\w[\w.:@-]{0,63}(?<!\.)")
_GROUPED_ONCE = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
_DEGREES = re.compile(
    r"(-?[\d.,]{1,20})\s?[°º]?\s?(?:([\d.,]{1,20})\s?['′]\s?)?(?:([\d.,]{1,20})\s?(?:[\"″]|'')\s?)?([NSEW])?"
)

log = logging.getLogger(__name__)

Locate = Callable[[list[str]], tuple[float, float]]


def safe_name(name: str) -> str:
    """A network's or a gauge's id, which must stand as it is in a topic, a key and a route."""
    if not _SAFE_NAME.fullmatch(name):
        raise ValueError(
            f"{quoted(name)} cannot stand in an MQTT topic or a URL: use up to 64 letters, "
            "digits and _ - . : @, beginning with a letter or digit"
        )
    return name


def projected_crs(name: str) -> CRS:
    try:
        crs = CRS.from_user_input(name)
        Transformer.from_crs(crs, "EPSG:4326")
    except (ProjError, ValueError):
        raise ValueError(f"{name!r} is not a coordinate system such as EPSG:25831") from None
    return crs


def read_gauges(
    path: Path, crs: str | None = None, bucket_mm: float | None = None, encoding: str | None = None
) -> tuple[Gauge, ...]:
    table = Table(path, encoding)
    header = find_header(table, lambda h: h.find(_ID) is not None and _has_position(h))
    if header is None:
        raise table.error(
            "no row names the columns id, and lat and lon or x and y", table.head[0][0]
        )
    id_column, name_column = header.find(_ID) or 0, header.find(_NAME)
    locate = _locator(header, crs)

    gauges: dict[str, Gauge] = {}
    for line, cells in header.rows():
        try:
            gauge = safe_name(unicodedata.normalize("NFC", cells[id_column].strip()))
            if gauge in gauges:
                raise ValueError(f"the gauge {gauge} is listed twice")
            name = "" if name_column is None else _printable(cells[name_column])
            bucket_um = _bucket_um(header, cells, bucket_mm)
            gauges[gauge] = Gauge(gauge, name or gauge, *locate(cells), bucket_um)
        except ValueError as error:
            raise table.error(str(error), line) from None
    if not gauges:
        raise table.error("the list has no gauges")
    if encoding is None and table.is_in_a_code_page():
        log.warning("%s is not UTF-8: read as Windows-1252; set encoding if names look wrong", path)
    return tuple(gauges.values())


def _printable(name: str) -> str:
    spaced = " ".join(unicodedata.normalize("NFC", name).split())
    return "".join(c for c in spaced if unicodedata.category(c) != "Cc")


def _pair(header: Header, *synonyms: tuple[str, ...]) -> list[int] | None:
    columns = [column for names in synonyms if (column := header.find(names)) is not None]
    return columns if len(columns) == 2 else None


def _has_position(header: Header) -> bool:
    return bool(_pair(header, _LATITUDE, _LONGITUDE) or _pair(header, _EASTING, _NORTHING))


def _locator(header: Header, crs: str | None) -> Locate:
    """A function from a row to its latitude and longitude."""
    if degrees := _pair(header, _LATITUDE, _LONGITUDE):
        return lambda cells: _on_earth(*(_degrees(cells[column]) for column in degrees))
    if crs is None:
        cause = (
            "x and y need their coordinate system: give crs (to init, --crs), such as EPSG:25831"
        )
        raise header.table.error(cause, header.line)
    system = projected_crs(crs)
    to_degrees = Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    columns = _pair(header, _EASTING, _NORTHING) or []

    def locate(cells: list[str]) -> tuple[float, float]:
        x, y = (_coordinate(cells[column]) for column in columns)
        for column in columns:
            if _GROUPED_ONCE.fullmatch(cells[column].strip()) and max(abs(x), abs(y)) >= 1000:
                cause = "may have a thousands separator: write it without, or with more decimals"
                raise ValueError(f"{quoted(cells[column])} {cause}")
        lon, lat = to_degrees.transform(x, y)
        if not _is_near_its_area(system, lat, lon):
            raise ValueError(f"x = {x:.10g}, y = {y:.10g} lies far outside the area of {crs}")
        return _on_earth(lat, lon)

    return locate


def _is_near_its_area(system: CRS, lat: float, lon: float) -> bool:
    area = system.area_of_use
    if area is None or area.west > area.east:
        return True
    margin_deg = 3
    return (
        area.south - margin_deg <= lat <= area.north + margin_deg
        and area.west - 3 * margin_deg <= lon <= area.east + 3 * margin_deg
    )


def _coordinate(text: str) -> float:
    number = parse_number(text)
    if number is None:
        raise ValueError("the gauge has no position")
    return number


def _degrees(text: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds with a hemisphere."""
    match = _DEGREES.fullmatch(text.strip().upper())
    if match is None:
        return _coordinate(text)
    whole, minutes, seconds = (abs(_coordinate(part or "0")) for part in match.groups()[:3])
    is_negative = match[1].startswith("-") or match[4] in ("S", "W")
    return (whole + minutes / 60 + seconds / 3600) * (-1 if is_negative else 1)


def _on_earth(lat: float, lon: float) -> tuple[float, float]:
    if not (abs(lat) <= 90 and -180 <= lon <= 360):
        raise ValueError(f"latitude {lat:.10g}, longitude {lon:.10g} is not a place on Earth")
    return lat, lon - 360 if lon > 180 else lon


def _bucket_um(header: Header, cells: list[str], default_mm: float | None) -> int | None:
    column = header.find(_BUCKET)
    size = None if column is None else parse_number(cells[column])
    if column is None or size is None:
        return None if default_mm is None else round(default_mm * UM_PER_MM)
    unit = unit_in(header.label(column))
    size_mm = size * (unit.mm if unit and unit.mm else 1)
    if not SMALLEST_BUCKET_MM <= size_mm <= LARGEST_BUCKET_MM:
        raise ValueError(f"a bucket of {size_mm:g} mm is not between 0.001 and 10 mm")
    return round(size_mm * UM_PER_MM)
