"""What a fit starts from: the record, less the gauges and durations with too few years."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

import numpy as np

from ingest.archives import ArchiveOptions
from ingest.errors import InputError
from monitor.analysis.curves.maxima_table import read_maxima_tables
from monitor.analysis.long_record import (
    Progress,
    counted,
    incomplete_years,
    listed,
    read_long_record,
    span,
)
from monitor.rain.extremes.maxima import AnnualMaxima, annual_maxima, calendar_years
from monitor.rain.rainfall import Rainfall
from monitor.site.load import load_network
from monitor.site.model import STANDARD_WINDOWS_MIN

_FEWEST_YEARS = 3
_SHORT_RECORD_YEARS = 20
# A gauge with this many years counts in the network's curve, however long the others' records.
_AMPLE_YEARS = 10


@dataclass(frozen=True, eq=False)
class Record:
    maxima: AnnualMaxima
    # The rain of each year. Empty where the input was a table of maxima.
    years: list[Rainfall]
    notes: tuple[str, ...]

    def of_gauge(self, gauge: str) -> "Record":
        known = self.maxima.gauge_ids
        if gauge not in known:
            raise InputError(f"--curve takes max, mean, min or a gauge: {listed(known)}")
        notes = tuple(note for note in self.notes if note.startswith(f"{gauge}: "))
        return Record(self.maxima.select([gauge], self.maxima.durations_min), self.years, notes)


def read_record(
    site: Path | str,
    files: Sequence[Path | str],
    durations_min: tuple[int, ...],
    options: ArchiveOptions,
    progress: Progress,
) -> Record:
    """With no durations: the standard ones of an archive, or all those of a table."""
    network, paths = load_network(Path(site)), [Path(file) for file in files]
    if maxima := read_maxima_tables(paths, options):
        kept_min = [d for d in maxima.durations_min if d in durations_min]
        return Record(maxima.select(maxima.gauge_ids, kept_min or maxima.durations_min), [], ())
    record = read_long_record(network, paths, options, progress)
    years = calendar_years(record.rain, network.timezone)
    maxima = annual_maxima(years, durations_min or STANDARD_WINDOWS_MIN)
    return Record(maxima, [year.rain for year in years], record.notes)


def usable(record: Record, *, by_event: bool, pooled: bool) -> Record:
    """Methods that fit every event count the known part of each year; the rest, complete years."""
    maxima = record.maxima
    if by_event and not record.years:
        raise InputError("this method fits every event, so it needs an archive, not annual maxima")
    worth = maxima.known_share if by_event else maxima.complete
    fewest, kind = (1, "year") if by_event else (_FEWEST_YEARS, "complete year")
    if (longest := worth.sum(axis=1).max()) < fewest:
        raise InputError(
            f"the record is too short: this method needs {counted(fewest, kind)} at a gauge, "
            f"and the longest has {np.floor(longest * 100) / 100:g}"
        )
    # One short record, by its luck, would set the network's maximum or minimum.
    needed = fewest if pooled else max(fewest, min(_AMPLE_YEARS, longest // 2))
    enough = (np.isfinite(maxima.depth_mm) * worth[:, None]).sum(axis=2) >= needed
    kept = replace(maxima, depth_mm=np.where(enough[..., None], maxima.depth_mm, np.nan)).select(
        list(compress(maxima.gauge_ids, enough.any(axis=1))),
        list(compress(maxima.durations_min, enough.any(axis=0))),
    )

    notes = [*record.notes, *([] if by_event else incomplete_years(kept))]
    if short := [gauge for gauge in maxima.gauge_ids if gauge not in kept.gauge_ids]:
        notes.append(f"left out, with under {counted(needed, kind)}: {', '.join(short)}")
    if finer := [d for d in maxima.durations_min if d not in kept.durations_min]:
        notes.append(f"the record is too coarse or too short for {listed(finer)} min")
    if kept.gauge_ids:
        notes += _on_length(worth.sum(axis=1)[enough.any(axis=1)].tolist(), by_event)
    return Record(kept, record.years, tuple(notes))


def _on_length(years: list[float], by_event: bool) -> list[str]:
    kind = "years, counting the known part of each" if by_event else "complete years"
    notes = [f"fitted on {span(years)} {kind}"]
    if (usual := float(np.median(years))) < _SHORT_RECORD_YEARS:
        notes.append(
            f"warning: a short record (under {_SHORT_RECORD_YEARS} years); "
            f"periods beyond about {2 * usual:.0f} years are little better than guesses"
        )
    return notes
