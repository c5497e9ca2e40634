"""An archive of years, read whole, and words for what it lacks."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, tzinfo
from itertools import groupby
from pathlib import Path

import numpy as np

from ingest.archives import Archive, ArchiveOptions, open_archive
from ingest.errors import InputError
from ingest.network import Network
from ingest.readings import Reading
from ingest.times import to_datetime
from monitor.rain.collect import collect
from monitor.rain.extremes.maxima import COMPLETE_SHARE, AnnualMaxima
from monitor.rain.extremes.outages import unmarked_outages, with_outages
from monitor.rain.rainfall import Rainfall

# Takes the share of the work that is done.
Progress = Callable[[float], None]

NO_OPTIONS = ArchiveOptions()

_READINGS_A_REPORT = 20_000
_MOST_LISTED = 6


@dataclass(frozen=True, eq=False)
class LongRecord:
    archive: Archive
    # With its unmarked outages made gaps.
    rain: Rainfall
    # One for each gauge with such outages.
    notes: tuple[str, ...]


def no_progress(share: float) -> None:
    """For a caller who shows none."""


def stage(progress: Progress, start: float, end: float) -> Progress:
    """The progress of one part of the work."""
    return lambda share: progress(start + share * (end - start))


def read_long_record(
    network: Network, paths: Sequence[Path], options: ArchiveOptions, progress: Progress
) -> LongRecord:
    archive = open_archive(network, paths, options, stage(progress, 0, 0.7))
    rain = collect(network, _reported(archive, stage(progress, 0.7, 1)))
    if not len(rain.gauge):
        raise InputError("the archive holds no rain")
    outages = unmarked_outages(rain, network.xy_m)
    zone, notes = network.timezone, []
    for gauge in np.intersect1d(outages[:, 0], rain.gauge):
        spells_ms = outages[outages[:, 0] == gauge, 1:].tolist()
        spells = [f"{_day(start, zone)} to {_day(end, zone)}" for start, end in spells_ms]
        notes.append(
            f"{network.ids[gauge]}: no rain from {listed(spells)}; "
            "too long for dry weather, so taken as missing"
        )
    return LongRecord(archive, with_outages(rain, outages), tuple(notes))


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


def _day(time_ms: int, zone: tzinfo) -> date:
    return to_datetime(time_ms).astimezone(zone).date()


def _reported(archive: Archive, progress: Progress) -> Iterator[Reading]:
    span_ms = max(archive.end_ms - archive.start_ms, 1)
    for count, reading in enumerate(archive):
        if not count % _READINGS_A_REPORT:
            progress((reading.time_ms - archive.start_ms) / span_ms)
        yield reading
