"""From an archive, or the monitor's daily files, to a folder of reports."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ingest.archives import ArchiveOptions, open_archive
from ingest.errors import InputError
from monitor.analysis.long_record import NO_OPTIONS, Progress, no_progress, stage
from monitor.analysis.storm_choice import find_records
from monitor.report import page
from monitor.report.history import History, is_event_file
from monitor.report.log import of_type
from monitor.report.maximum import published_maximum, read_maximum
from monitor.report.storm import Storm
from monitor.site.load import load_site

log = logging.getLogger(__name__)

_READING_SHARE = 0.1


@dataclass(frozen=True, slots=True)
class _IndexEntry:
    path: Path
    start: datetime
    headline: str
    wettest_mm: float


def report(
    site: Path | str,
    files: Sequence[Path | str],
    out: Path | str = "reports",
    *,
    storm: str | None = None,
    alerted: bool = False,
    probable_maximum: Path | str | None = None,
    simulated: bool = False,
    options: ArchiveOptions = NO_OPTIONS,
    progress: Progress = no_progress,
) -> list[Path]:
    """Write a page for each storm into the folder `out`, and return the pages in time order.

    `files` are archives, and any of the monitor's `*.events.jsonl.gz`, which say who answered
    each alarm. `storm` keeps only the storms with that id, day or moment, and `alerted` only
    those that raised an alert. `probable_maximum` is a table of `duration_min` and `pmp_mm`.
    Several pages also get an index. Raises `InputError` for a bad file or argument.
    """
    loaded, out, paths = load_site(Path(site)), Path(out), [Path(file) for file in files]
    network = loaded.network
    archive_paths = [path for path in paths if not is_event_file(path)]
    if not archive_paths:
        raise InputError("event files hold no rain: give the files of readings as well")
    maximum = (
        read_maximum(Path(probable_maximum)) if probable_maximum else published_maximum(network)
    )
    history = History(network.name, filter(is_event_file, paths))
    archive = open_archive(network, archive_paths, options, stage(progress, 0, _READING_SHARE))

    entries = []
    for recomputed in find_records(loaded, archive, storm, stage(progress, _READING_SHARE, 1)):
        watched = history.as_watched(recomputed)
        record = watched or recomputed
        if not alerted or of_type(record.events, "alert"):
            facts = Storm(loaded, record, maximum)
            html = page.render(facts, simulated=simulated, watched=watched is not None)
            entries.append(_write_page(facts, html, out))
    if not entries:
        log.warning("no report was written: there is no storm%s", " with an alert" * alerted)
    if len(entries) > 1:
        template = page.templates().get_template("index.html")
        html = template.render(network=network, entries=entries, simulated=simulated)
        (out / f"{network.name}-index.html").write_text(html, encoding="utf-8")
    return [entry.path for entry in entries]


def _write_page(storm: Storm, html: str, folder: Path) -> _IndexEntry:
    path = folder / f"{storm.site.network.name}-{storm.record.storm_id}.html"
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text(html, encoding="utf-8")
    start = storm.clock.local(storm.rain.start_ms)
    return _IndexEntry(path, start, page.headline(storm), float(storm.rain.totals_mm().max()))
