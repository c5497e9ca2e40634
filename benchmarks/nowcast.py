"""Score the nowcast and its warnings, from the events that `analyze` gives.

python -m benchmarks.nowcast [--tuning]
"""

import argparse
import json
import logging
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import shapely

from benchmarks.nowcast_scores import DepthScores, WarningScores
from ingest import simulator
from ingest.archives import open_archive
from ingest.readings import Reading
from ingest.times import from_iso
from monitor.engine.events import Event
from monitor.engine.jobs import STEP_MS
from monitor.engine.knowledge import DISTRUSTED
from monitor.engine.offline import analyze
from monitor.rain.areal import areal_rainfall
from monitor.rain.collect import collect
from monitor.rain.nowcast import LEADS_MIN
from monitor.rain.rainfall import Rainfall
from monitor.site.catchments import read_catchments
from monitor.site.load import load_site
from monitor.site.model import Site

ROOT = Path(__file__).resolve().parents[1]
FIELD_DATA = ROOT.parent / "shared" / "field-data"
BARCELONA = ROOT / "monitor" / "data" / "barcelona" / "site.toml"

TUNING_MONTHS = ("2016_12", "2017_01", "2017_02")
REPORTED_MONTHS = ("2017_03", "2017_04")
TUNING_SEEDS = range(60)
REPORTED_SEEDS = range(1000, 1060)
PERSISTENCE = ("last 5 min", "last 15 min")
HEAVY_MM = 5
_SQUARE_DEG = 0.06
_START_MS = from_iso("2024-09-01T12:00:00Z")


@dataclass
class Trial:
    name: str
    gauges: DepthScores = field(default_factory=DepthScores)
    catchments: DepthScores | None = None
    gauge_warnings: WarningScores = field(default_factory=WarningScores)
    catchment_warnings: WarningScores = field(default_factory=WarningScores)

    def add(self, site: Site, readings: Iterable[Reading]) -> None:
        self.score(site, list(analyze(site, readings)), collect(site.network, readings))

    def score(self, site: Site, events: list[Event], rain: Rainfall) -> None:
        nowcasts = [event for event in events if event["type"] == "nowcast"]
        self.gauges.add(nowcasts, rain)
        self.gauge_warnings.add(event for event in events if event.get("gauge"))
        if site.catchments:
            self.catchments = self.catchments or DepthScores()
            truth = areal_rainfall(rain, {c.id: c.weights for c in site.catchments})
            self.catchments.add(nowcasts, truth, "catchment_")
            self.catchment_warnings.add(event for event in events if event.get("catchment"))

    def parts(self) -> Iterator[tuple[str, DepthScores, WarningScores]]:
        yield self.name, self.gauges, self.gauge_warnings
        if self.catchments:
            yield f"{self.name}, catchments", self.catchments, self.catchment_warnings


def singapore(months: Iterable[str]) -> Trial:
    site, trial = _with_square_catchments(_field_site("singapore")), Trial("Singapore")
    for month in months:
        path = FIELD_DATA / "singapore" / f"rainfall_{month}.csv.gz"
        trial.add(site, open_archive(site.network, [path]))
    return trial


def city(name: str) -> Iterator[Trial]:
    """The record as it is, faults and all; then without the gauges that were ever distrusted."""
    site = _field_site(name)
    readings = open_archive(site.network, [FIELD_DATA / name / "rain.csv.gz"])
    events, rain = list(analyze(site, readings)), collect(site.network, readings)
    trial = Trial(name.title())
    trial.score(site, events, rain)
    yield trial
    if faulty := {e["gauge"] for e in events if e["type"] == "quality" and e["flag"] in DISTRUSTED}:
        sound = tuple(gauge for gauge in rain.gauge_ids if gauge not in faulty)
        trial = Trial(f"{name.title()}, the {len(sound)} gauges never distrusted")
        trial.score(
            site, [e for e in events if e.get("gauge") not in faulty], rain.for_gauges(sound)
        )
        yield trial


def simulated(seeds: Iterable[int], intensity: float, *, tips: bool) -> Trial:
    site = load_site(BARCELONA)
    trial = Trial(f"Simulated ×{intensity:g}, {'tips' if tips else '5-minute'}")
    for seed in seeds:
        storm = simulator.cells(site.network, seed, intensity=intensity)
        if tips:
            trial.add(site, simulator.tips(site.network, storm, _START_MS))
        else:
            trial.add(site, simulator.depths(site.network, storm, _START_MS, STEP_MS))
    return trial


def _field_site(name: str) -> Site:
    return load_site(FIELD_DATA / name / "site.toml")


def _with_square_catchments(site: Site) -> Site:
    """Squares of about 45 km², wherever one holds two gauges or more."""
    counts = Counter((g.lon // _SQUARE_DEG, g.lat // _SQUARE_DEG) for g in site.network.gauges)
    squares = [
        shapely.box(*(_SQUARE_DEG * edge for edge in (column, row, column + 1, row + 1)))
        for (column, row), gauges in sorted(counts.items())
        if gauges >= 2
    ]
    features = [
        {"type": "Feature", "id": f"square-{number}", "geometry": square.__geo_interface__}
        for number, square in enumerate(squares)
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "squares.geojson"
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        return replace(site, catchments=read_catchments(path, site.network, site.curves))


def _by_lead(scores: DepthScores) -> Iterator[str]:
    yield "lead (min) | RMSE (mm) | persistence, 5 / 15 min | ratio | CSI at 5 mm | persistence"
    for lead in LEADS_MIN:
        rmse_mm, *others_mm = (scores.rmse_mm(name, lead) for name in ("nowcast", *PERSISTENCE))
        csi, *others = (scores.csi(name, lead, HEAVY_MM) for name in ("nowcast", *PERSISTENCE))
        yield (
            f"{lead} | {rmse_mm:.2f} | {others_mm[0]:.2f} / {others_mm[1]:.2f} | "
            f"{rmse_mm / min(others_mm):.2f} | {csi:.2f} | {others[0]:.2f} / {others[1]:.2f}"
        )


def _depths(parts: list[tuple[str, DepthScores, WarningScores]]) -> Iterator[str]:
    yield (
        "rain | RMSE ratio | CSI | persistence's | bias | 80 % range held | "
        "arrivals announced | true | error (min)"
    )
    for name, scores, _ in parts:
        ratio = scores.rmse_mm("nowcast", 15) / min(scores.rmse_mm(p, 15) for p in PERSISTENCE)
        best_csi = max(scores.csi(p, 15, HEAVY_MM) for p in PERSISTENCE)
        announced, true, error_min = scores.arrivals()
        yield (
            f"{name} | {ratio:.2f} | {scores.csi('nowcast', 15, HEAVY_MM):.2f} | {best_csi:.2f} | "
            f"{scores.bias(15):.2f} | {scores.range_held():.0%} | "
            f"{announced:.0%} | {true:.0%} | {error_min:.0f}"
        )


def _warnings(parts: list[tuple[str, DepthScores, WarningScores]]) -> Iterator[str]:
    yield "rain | alerts | foreseen | with escalations | warnings | false | median lead (min)"
    for name, _, scores in parts:
        if alerts := len(scores.leads("raised")):
            yield (
                f"{name} | {alerts} | {scores.hit_rate('raised'):.0%} | "
                f"{scores.hit_rate('raised', 'escalated'):.0%} | {len(scores.came_true)} | "
                f"{scores.false_alarm_ratio:.0%} | {scores.median_lead_min('raised'):.0f}"
            )


def _print_table(title: str, rows: Iterable[str]) -> None:
    head, *body = rows
    print(f"\n{title}\n\n| {head} |\n{'|---' * (head.count('|') + 1)}|")
    for row in body:
        print(f"| {row} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="score the data used for tuning")
    tuning = parser.parse_args().tuning
    logging.disable(logging.WARNING)
    trials = []
    if FIELD_DATA.is_dir():
        trials += [singapore(TUNING_MONTHS if tuning else REPORTED_MONTHS)]
        _print_table("Singapore's gauges, by lead", _by_lead(trials[0].gauges))
        trials += [] if tuning else [*city("gothenburg"), *city("amsterdam")]
    else:
        print("There is no ../shared/field-data, so only simulated rain is scored.")
    seeds = TUNING_SEEDS if tuning else REPORTED_SEEDS
    trials += [
        simulated(seeds, 1.5, tips=True),
        simulated(seeds, 3, tips=True),
        simulated(seeds, 3, tips=False),
    ]
    parts = [part for trial in trials for part in trial.parts()]
    _print_table("The next 15 minutes, beside the better persistence", _depths(parts))
    _print_table("Warnings", _warnings(parts))


if __name__ == "__main__":
    main()
