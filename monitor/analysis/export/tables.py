"""Exports for spreadsheets and maps: the series, the summary, the gaps, and GeoJSON."""

import csv
import json
import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any, TextIO

import numpy as np

from monitor.analysis.export.series import Steps
from monitor.analysis.long_record import Progress
from monitor.analysis.places import PlaceRain, gaps_ms
from monitor.rain.rainfall import Rainfall

log = logging.getLogger(__name__)

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_series(file: TextIO, rain: Rainfall, steps: Steps, progress: Progress) -> None:
    """A wide archive: the time that ends each step, then mm at each place, empty if unknown."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["time", *map(_as_text, rain.gauge_ids)])
    left_out_mm = 0.0
    for block in steps.blocks(rain):
        left_out_mm += block.recorded_mm[np.isnan(block.known_mm)].sum()
        for end_ms, row in zip(block.ends_ms.tolist(), block.known_mm.T.tolist(), strict=True):
            writer.writerow([steps.local(end_ms).isoformat(), *map(_depth_cell, row)])
        progress(min((end_ms - rain.start_ms) / (rain.end_ms - rain.start_ms), 1))
    if left_out_mm:
        log.warning(
            "%.1f mm in all fell in steps that a gap cuts into, and those cells are left empty; "
            "a shorter --step keeps more of it",
            left_out_mm,
        )


def write_gaps(file: TextIO, rain: Rainfall, steps: Steps) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["id", "unknown_from", "unknown_to"])
    for place, periods_ms in gaps_ms(rain).items():
        for period_ms in periods_ms:
            writer.writerow([_as_text(place), *(steps.local(ms).isoformat() for ms in period_ms)])


def write_summary(file: TextIO, places: Sequence[PlaceRain], period: Mapping[str, str]) -> None:
    rows = [_properties(place, period) for place in places]
    columns = list(dict.fromkeys(column for row in rows for column in row))
    writer = csv.DictWriter(file, columns, lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow(row | {"id": _as_text(row["id"]), "name": _as_text(row["name"])})


def write_geojson(
    file: TextIO,
    places: Sequence[PlaceRain],
    geometries: Sequence[Mapping[str, Any]],
    period: Mapping[str, str],
) -> None:
    features = [
        {
            "type": "Feature",
            "id": place.id,
            "geometry": geometry,
            "properties": _properties(place, period),
        }
        for place, geometry in zip(places, geometries, strict=True)
    ]
    json.dump({"type": "FeatureCollection", "features": features}, file, allow_nan=False)
    file.write("\n")


def _properties(place: PlaceRain, period: Mapping[str, str]) -> dict[str, Any]:
    """Flat, since desktop GIS cannot style a nested value."""
    rarest = place.rarest
    depths_mm = {"total_mm": place.total_mm}
    depths_mm |= {f"max_{minutes}min_mm": mm for minutes, mm in place.peaks_mm.items()}
    return {
        "id": place.id,
        "name": place.name,
        **period,
        "known_share": round(place.known_share, 4),
        "return_period": place.period_words(),
        "level_years": place.level_years(),
        "duration_min": rarest.duration_min if rarest and place.total_mm else None,
        **{name: round(mm, 3) if place.known else None for name, mm in depths_mm.items()},
    }


def _depth_cell(depth_mm: float) -> str:
    if not depth_mm:
        return "0"
    return "" if math.isnan(depth_mm) else str(round(depth_mm, 3))


def _as_text(name: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{name}" if name.lstrip().startswith(_FORMULA_STARTS) else name
