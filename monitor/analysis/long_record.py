"""An archive of years, read whole, and words for what it lacks."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from itertools import groupby
from pathlib import Path

import numpy as np

from ingest.archives import Archive, ArchiveOptions, open_archive
from ingest.errors import InputError
from ingest.network import Network
from ingest.times import to_datetime
from monitor.rain.collect import collect
from monitor.rain.extremes.maxima import COMPLETE_SHARE, AnnualMaxima
from monitor.rain.extremes.outages import runaways, unmarked_outages, with_gaps
from monitor.rain.rainfall import Rainfall

# Takes the share of the work that is done.
Progress = Callable[[float], None]

NO_OPTIONS = ArchiveOptions()

_MOST_LISTED = 6


@dataclass(frozen=True, eq=False)
class LongRecord:
    archive: Archive
    # With its unmarked faults made gaps.
    rain: Rainfall
    # Of each gauge with such faults.
    notes: tuple[str, ...]


def no_progress(share: float) -> None:
    """For a caller who shows none."""


def stage(progress: Progress, start: float, end: float) -> Progress:
    """The progress of one part of the work."""
    return lambda share: progress(start + share * (end - start))


def read_long_record(
    network: Network, paths: Sequence[Path], options: ArchiveOptions, progress: Progress
) -> LongRecord:
    archive = open_archive(network, paths, options, stage(progress, 0, 0.8))
    rain = collect(network, archive)
    if not len(rain.gauge):
        raise InputError("the archive holds no rain")
    return LongRecord(archive, *without_faults(network, rain))


def without_faults(network: Network, rain: Rainfall) -> tuple[Rainfall, tuple[str, ...]]:
    """The rain with its unmarked faults made gaps, and a note on each gauge that had some."""
    notes = []
    for find, finding in (
        (unmarked_outages, "no rain for too long to be dry weather"),
        (runaways, "ten times its neighbours' rain for hours on end"),
    ):
        faults = find(rain, network.xy_m)
        for gauge in np.intersect1d(faults[:, 0], rain.gauge):
            periods = _dates(faults[faults[:, 0] == gauge, 1:].tolist(), network.timezone)
            notes.append(f"{network.ids[gauge]}: {finding}, so taken as missing: {periods}")
        rain = with_gaps(rain, faults)
    return rain, tuple(notes)


def incomplete_years(maxima: AnnualMaxima) -> list[str]:
    """A note for each set of gauges that lack the same years."""
    gauges_by_years: dict[str, list[str]] = {}
    for gauge, complete in zip(maxima.gauge_ids, maxima.complete, strict=True):
        if complete.any() and not complete.all():
            years = _ranges(np.array(maxima.years)[~complete].tolist())
            gauges_by_years.setdefault(years, []).append(gauge)
    return [
        f"{'all gauges' if len(gauges) == len(maxima.gauge_ids) > 1 else ', '.join(gauges)}: "
        f"incomplete and left out (under {COMPLETE_SHARE:.0%} known): {years}"
        for years, gauges in gauges_by_years.items()
    ]


def listed(items: Sequence[object]) -> str:
    more = f" and {len(items) - _MOST_LISTED} more" if len(items) > _MOST_LISTED else ""
    return ", ".join(map(str, items[:_MOST_LISTED])) + more


def counted(count: float, noun: str) -> str:
    return f"{count:,g} {noun}" + ("" if count == 1 else "s")


def span(numbers: Collection[float]) -> str:
    return " to ".join(dict.fromkeys(f"{round(end(numbers), 1):g}" for end in (min, max)))


def _ranges(years: Iterable[int]) -> str:
    runs = groupby(enumerate(years), lambda pair: pair[1] - pair[0])
    spans = ([year for _, year in run] for _, run in runs)
    return ", ".join(f"{s[0]} to {s[-1]}" if len(s) > 2 else listed(s) for s in spans)


def _dates(periods_ms: Iterable[list[int]], zone: tzinfo) -> str:
    days = ([str(to_datetime(ms).astimezone(zone).date()) for ms in ends] for ends in periods_ms)
    return listed([" to ".join(ends) for ends in days])
