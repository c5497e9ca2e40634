"""The study for other programs: JSON, and tables that the site file and the report take."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import astuple, fields
from pathlib import Path

import orjson

from ingest.times import iso_utc, to_ms
from monitor.analysis.study.catalogue import Storm
from monitor.analysis.study.extremes import ProbableMaximum
from monitor.analysis.study.whole import Study


def format_json(study: Study) -> str:
    return orjson.dumps(study, option=orjson.OPT_NON_STR_KEYS | orjson.OPT_UTC_Z).decode() + "\n"


def write_folder(study: Study, folder: Path) -> None:
    """A table and a plot for each part that the archive supports."""
    from monitor.analysis.study.plots import write_plots

    if study.storms:
        rows = [_storm_row(storm) for storm in study.storms]
        _write_csv(folder / "storms.csv", list(rows[0]), (row.values() for row in rows))
    if study.areal_reduction:
        fits = (
            (each.duration_min, f"{each.amplitude:.4f}", f"{each.exponent:z.3f}", f"{each.r2:.2f}")
            for each in study.areal_reduction
        )
        _write_csv(folder / "arf.csv", ["duration_min", "amplitude", "exponent", "r2"], fits)
    if study.probable_maximum:
        names = [field.name for field in fields(ProbableMaximum)]
        _write_csv(folder / "probable_maximum.csv", names, map(astuple, study.probable_maximum))
    write_plots(study, folder)


def _storm_row(storm: Storm) -> dict[str, object]:
    motion = storm.trusted_motion
    return {
        "start": iso_utc(to_ms(storm.start)),
        "end": iso_utc(to_ms(storm.end)),
        "gauges_wet": storm.gauges_wet,
        "mean_mm": storm.mean_mm,
        "wettest_gauge": storm.wettest_gauge,
        "wettest_mm": storm.wettest_mm,
        **{f"max_{duration_min}min_mm": mm for duration_min, mm in storm.max_mm.items()},
        "speed_kmh": round(motion.speed_kmh, 1) if motion else None,
        "toward_deg": round(motion.toward_deg) % 360 if motion else None,
    }


def _write_csv(path: Path, names: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([names, *rows])
