"""A commented site file to start from."""

import json
import os
import re
from pathlib import Path

from ingest.errors import InputError
from monitor.site.gauge_list import projected_crs, read_gauges, safe_name
from monitor.site.idf_files import read_idf
from monitor.site.settings import known_zone

_TEMPLATE = """\
# A gaugewatch site. Paths are relative to this file; `gaugewatch check` tests it.

# The network's id. Gauges publish to rain/<name>/<gauge id>.
name = {name}
# For times without an offset, and for display: "Europe/Madrid", say.
timezone = {timezone}
# A row per gauge: id, and lat, lon or x, y. Optional: name, bucket_mm.
gauges = {gauges}
# The coordinate system of x and y.
{crs}
# The rain in one tip, for gauges that the list gives none.
{bucket_mm}

# Design rainfall: a table as your agency publishes it. Without it, nothing alerts.
{idf}

# Longer silence than this means unknown. Unset, silence means dry.
# heartbeat_s = 600
# A storm ends after this long without rain.
# storm_gap_min = 60
# Polygons, in GeoJSON, that alert on their mean rain.
# catchments = "catchments.geojson"
# Rows of gauge, from, to, for when a gauge was being serviced.
# maintenance = ["maintenance.csv"]

# Gauges that send something other than gaugewatch's own JSON.
# [[feed]]
# format = "chirpstack"
# value = "rain"
# unit = "tips"
# kind = "total"
# devices = {{ a84041000181c061 = {gauge} }}

# Who is told of an alert.
# [[route]]
# name = "duty"
# kind = "apprise"
# url = "env:DUTY_MAIL"
# min_return_period_years = 2
"""


def write_starter(
    path: Path,
    gauge_list: Path,
    *,
    name: str | None,
    timezone: str,
    crs: str | None,
    bucket_mm: float | None,
    idf: Path | None,
) -> int:
    """Writes a site file that loads, never over another, and gives the number of its gauges."""
    folder = path.resolve().parent
    try:
        name = safe_name(name or re.sub(r"\W+", "-", folder.name.lower()).strip("-") or "rain")
        known_zone(timezone)
        if crs:
            projected_crs(crs)
    except ValueError as error:
        raise InputError(str(error)) from None
    gauges = read_gauges(gauge_list, crs, bucket_mm)
    if idf:
        read_idf(idf)

    text = _TEMPLATE.format(
        name=_toml(name),
        timezone=_toml(timezone),
        gauges=_toml(_relative(gauge_list, folder)),
        crs=_optional("crs", crs, "EPSG:25831"),
        bucket_mm=_optional("bucket_mm", bucket_mm, 0.2),
        idf=_optional("idf", _relative(idf, folder) if idf else None, "idf.csv"),
        gauge=_toml(gauges[0].id),
    )
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError("the file exists: remove it, or give another with --out", path) from None
    return len(gauges)


def _relative(path: Path, folder: Path) -> str:
    return Path(os.path.relpath(path.resolve(), folder)).as_posix()


def _optional(key: str, value: str | float | None, example: str | float) -> str:
    return f"# {key} = {_toml(example)}" if value is None else f"{key} = {_toml(value)}"


def _toml(value: str | float) -> str:
    return json.dumps(value, ensure_ascii=False)
