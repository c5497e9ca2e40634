"""The study's parts, each done as far as the archive supports it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from ingest.archives import ArchiveOptions
from ingest.times import to_datetime
from monitor.analysis.long_record import (
    NO_OPTIONS,
    Progress,
    incomplete_years,
    listed,
    no_progress,
    read_long_record,
    stage,
)
from monitor.analysis.study.alerts import Alerts, alerts
from monitor.analysis.study.catalogue import Season, Storm, catalogue, seasons
from monitor.analysis.study.extremes import Family, ProbableMaximum, families, probable_maxima
from monitor.analysis.study.spatial import Correlation, correlations, reductions
from monitor.analysis.study.support import UnsupportedError
from monitor.rain.extremes.maxima import annual_maxima, calendar_years
from monitor.rain.reduction import Reduction
from monitor.site.load import load_site
from monitor.site.model import STANDARD_WINDOWS_MIN

Part = TypeVar("Part")


@dataclass(frozen=True, slots=True)
class Study:
    """A part that the archive cannot support is None, and `unsupported` says why by its name."""

    network: str
    timezone: str
    start: datetime
    end: datetime
    # The time for which the network was recording.
    years: float
    # Those that recorded any rain.
    gauges: tuple[str, ...]
    storms: tuple[Storm, ...]
    seasons: tuple[Season, ...] | None
    families: tuple[Family, ...] | None
    correlation: tuple[Correlation, ...] | None
    areal_reduction: tuple[Reduction, ...] | None
    probable_maximum: tuple[ProbableMaximum, ...] | None
    alerts: Alerts | None
    unsupported: Mapping[str, str]
    # Outages, and the years left out.
    notes: tuple[str, ...]


def study(
    site: Path | str,
    files: Sequence[Path | str],
    *,
    options: ArchiveOptions = NO_OPTIONS,
    progress: Progress = no_progress,
) -> Study:
    """What archives say of a site: its storms, the network's worth, and its thresholds' alerts."""
    loaded = load_site(Path(site))
    network, zone = loaded.network, loaded.network.timezone
    paths = [Path(file) for file in files]
    record = read_long_record(network, paths, options, stage(progress, 0, 0.15))
    archive, rain, notes = record.archive, record.rain, list(record.notes)
    found = catalogue(loaded, rain, stage(progress, 0.15, 0.4))
    years = calendar_years(rain, zone)
    maxima = annual_maxima(years, STANDARD_WINDOWS_MIN)
    recorded_years = float(maxima.known_share.max(axis=0).sum())
    gauges = tuple(g for g, mm in zip(network.ids, rain.totals_mm(), strict=True) if mm > 0)
    if silent := [gauge for gauge in network.ids if gauge not in gauges]:
        notes.append(f"no rain at all, so left out: {listed(silent)}")
    unsupported: dict[str, str] = {}

    def attempt(name: str, part: Callable[[], Part]) -> Part | None:
        try:
            return part()
        except UnsupportedError as error:
            unsupported[name] = str(error)
            return None

    alerting = stage(progress, 0.45, 1)
    return Study(
        network=network.name,
        timezone=zone.key,
        start=to_datetime(rain.start_ms),
        end=to_datetime(rain.end_ms),
        years=recorded_years,
        gauges=gauges,
        storms=found.storms,
        seasons=attempt("seasons", lambda: seasons(found.storms, zone, len(gauges))),
        families=attempt("families", lambda: families(found, loaded.curves, maxima)),
        correlation=attempt("correlation", lambda: correlations(network, found)),
        areal_reduction=attempt("areal_reduction", lambda: reductions(network, years, maxima)),
        probable_maximum=attempt("probable_maximum", lambda: probable_maxima(maxima)),
        alerts=attempt("alerts", lambda: alerts(loaded, archive, recorded_years, alerting)),
        unsupported=unsupported,
        notes=(*notes, *incomplete_years(maxima)),
    )
