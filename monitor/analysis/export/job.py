"""From an archive to the files of an export."""

import logging
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, TextIO

from shapely import orient_polygons
from shapely.geometry import mapping, shape

from ingest.archives import Archive, ArchiveOptions, open_archive
from ingest.errors import InputError
from monitor.analysis.export import swmm, tables
from monitor.analysis.export.series import Steps
from monitor.analysis.long_record import (
    NO_OPTIONS,
    Progress,
    listed,
    no_progress,
    stage,
    without_faults,
)
from monitor.analysis.places import at_gauges, catchment_rainfall, gaps_ms, on_catchments
from monitor.analysis.storm_choice import describe, find_records, local_ms, local_words
from monitor.rain.collect import collect
from monitor.rain.rainfall import Rainfall
from monitor.site.load import load_site
from monitor.site.model import Site

log = logging.getLogger(__name__)

FORMATS = ("csv", "summary", "geojson", "swmm")
_FORMAT_BY_SUFFIX = {".geojson": "geojson", ".json": "geojson", ".dat": "swmm"}
_MINUTES_A_DAY = 1440


def export(
    site: str | Path,
    files: Sequence[str | Path],
    out: str | Path | None = None,
    *,
    format: str | None = None,
    catchments: bool = False,
    storm: str | None = None,
    start: str | datetime | None = None,
    end: str | datetime | None = None,
    step_min: int = 5,
    options: ArchiveOptions = NO_OPTIONS,
    progress: Progress = no_progress,
) -> list[Path]:
    """Write an archive's rain for another program, and return the files written.

    `format` is "csv" (a row per step), "summary" (a row per place), "geojson" or "swmm"; unset,
    it follows the suffix of `out`. Without `out` the text goes to standard output. The places are
    the gauges, or with `catchments` those. The period is the whole archive, from `start` to
    `end`, or the one `storm` that has that id, day or moment. Times are the site's own unless
    they give an offset. Raises `InputError` for a bad file or argument.
    """
    out, paths = Path(out) if out else None, [Path(file) for file in files]
    format = format or _FORMAT_BY_SUFFIX.get(out.suffix.lower() if out else "", "csv")
    _check_destination(format, out, [Path(site), *paths])
    if step_min < 1 or _MINUTES_A_DAY % step_min:
        raise InputError(f"a step of {step_min} min does not divide a day: try 1, 5, 15 or 60")
    if storm and (start or end):
        raise InputError("give a storm or a period, not both")
    loaded = load_site(Path(site))
    if catchments and not loaded.catchments:
        raise InputError("the site has no catchments", site)

    archive = open_archive(loaded.network, paths, options, stage(progress, 0, 0.4))
    if storm:
        rain = _storm_rain(loaded, archive, storm, stage(progress, 0.4, 0.6))
    else:
        rain = _period_rain(loaded, archive, start, end, step_min)
    steps = Steps.starting(rain.start_ms, step_min, loaded.network.timezone)
    if format in ("summary", "geojson"):
        _write_places(loaded, rain, steps, out, format, catchments)
        return [out] if out else []
    if catchments:
        rain = catchment_rainfall(loaded, rain)
    if format == "swmm" and out:
        return _write_swmm(rain, steps, out, stage(progress, 0.6, 1))
    with _opened(out) as file:
        tables.write_series(file, rain, steps, stage(progress, 0.6, 1))
    return [out] if out else []


def _check_destination(format: str, out: Path | None, inputs: list[Path]) -> None:
    if format not in FORMATS:
        raise InputError(f"there is no format {format!r}: choose from {', '.join(FORMATS)}")
    if format == "swmm" and out is None:
        raise InputError("an export for SWMM is three files: name the first with --out rain.dat")
    if format == "swmm" and out and {";", '"'} & set(out.name):
        raise InputError("SWMM cannot read a file name with a semicolon or a quote", out)
    if out and out.exists() and any(path.exists() and out.samefile(path) for path in inputs):
        raise InputError("the export would overwrite its own input", out)


def _storm_rain(site: Site, archive: Archive, choice: str, progress: Progress) -> Rainfall:
    zone = site.network.timezone
    records = list(find_records(site, archive, choice, progress))
    if len(records) > 1:
        names = ", ".join(describe(record, zone) for record in records)
        raise InputError(f"{len(records)} storms match {choice!r}; name one of {names}")
    return records[0].rain


def _period_rain(
    site: Site,
    archive: Archive,
    start: str | datetime | None,
    end: str | datetime | None,
    step_min: int,
) -> Rainfall:
    """Widened to whole steps, and cut to the archive: beyond its ends nothing is known."""
    zone = site.network.timezone
    asked_start_ms, asked_end_ms = (local_ms(t, zone) if t else None for t in (start, end))
    rain, notes = without_faults(site.network, collect(site.network, archive))
    for note in notes:
        log.warning("%s", note)
    start_ms = rain.start_ms if asked_start_ms is None else asked_start_ms
    end_ms = rain.end_ms if asked_end_ms is None else asked_end_ms
    first, last = (local_words(ms, zone) for ms in (rain.start_ms, rain.end_ms))
    if max(start_ms, rain.start_ms) >= min(end_ms, rain.end_ms):
        raise InputError(f"the period holds no record: the archive runs from {first} to {last}")
    if start_ms < rain.start_ms or end_ms > rain.end_ms:
        log.warning("the period is cut to the archive, which runs from %s to %s", first, last)
    steps = Steps.starting(max(start_ms, rain.start_ms), step_min, zone)
    start_ms, end_ms = steps.covering(start_ms, end_ms)
    return rain.between(max(start_ms, rain.start_ms), min(end_ms, rain.end_ms))


def _write_places(
    site: Site, rain: Rainfall, steps: Steps, out: Path | None, format: str, catchments: bool
) -> None:
    places = on_catchments(site, rain) if catchments else at_gauges(site, rain)
    ends_ms = {"from": rain.start_ms, "to": rain.end_ms}
    period = {name: steps.local(ms).isoformat(timespec="seconds") for name, ms in ends_ms.items()}
    with _opened(out) as file:
        if format == "summary":
            tables.write_summary(file, places, period)
        else:
            tables.write_geojson(file, places, _geometries(site, catchments), period)


def _geometries(site: Site, catchments: bool) -> list[Mapping[str, Any]]:
    if catchments:
        return [mapping(orient_polygons(shape(each.geometry))) for each in site.catchments]
    points = ([round(gauge.lon, 6), round(gauge.lat, 6)] for gauge in site.network.gauges)
    return [{"type": "Point", "coordinates": point} for point in points]


def _write_swmm(rain: Rainfall, steps: Steps, out: Path, progress: Progress) -> list[Path]:
    raingages, gaps = (out.with_name(out.stem + end) for end in (".raingages.txt", ".gaps.csv"))
    with _opened(out) as file:
        swmm.write_rain(file, rain, steps, progress)
    with _opened(raingages) as file:
        swmm.write_raingages(file, rain, steps, out.name)
    with _opened(gaps) as file:
        tables.write_gaps(file, rain, steps)
    if holed := list(gaps_ms(rain)):
        log.warning("SWMM will take the gaps at %s for dry weather: see %s", listed(holed), gaps)
    return [out, raingages, gaps]


@contextmanager
def _opened(path: Path | None) -> Iterator[TextIO]:
    if path is None:
        yield sys.stdout
        return
    # Without the byte-order mark, Excel reads a CSV's accents as another encoding's.
    encoding = "utf-8-sig" if path.suffix.lower() == ".csv" else "utf-8"
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding=encoding, newline="") as file:
        yield file
