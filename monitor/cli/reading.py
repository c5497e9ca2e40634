"""What `analyze` and `replay` share: an archive in, and JSON events out."""

import sys
from collections.abc import Sequence
from pathlib import Path

import orjson

from ingest.archives import Archive, ArchiveOptions, open_archive
from monitor.cli.progress import progress
from monitor.engine.events import Event
from monitor.engine.offline import site_for_archive
from monitor.site.load import load_site
from monitor.site.model import Site


def read(site_file: Path, files: Sequence[Path], options: ArchiveOptions) -> tuple[Site, Archive]:
    site = load_site(site_file)
    with progress("Reading") as advance:
        archive = open_archive(site.network, files, options, advance)
    return site_for_archive(site, archive), archive


def share_by(archive: Archive, time_ms: int) -> float:
    return (time_ms - archive.start_ms) / max(archive.end_ms - archive.start_ms, 1)


def print_json(event: Event) -> None:
    sys.stdout.buffer.write(orjson.dumps(event, option=orjson.OPT_APPEND_NEWLINE))
    sys.stdout.buffer.flush()
