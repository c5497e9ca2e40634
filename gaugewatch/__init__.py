"""The public Python interface of gaugewatch: one function for each command over archives."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ingest.archives import ArchiveOptions, open_archive
from ingest.errors import InputError
from monitor.analysis.curves import IdfFit, apply_climate, fit_idf, read_annual_maxima
from monitor.analysis.export import export
from monitor.analysis.study import Study, study
from monitor.engine import offline
from monitor.engine.events import Event
from monitor.report import report
from monitor.site.load import load_site

__all__ = [
    "ArchiveOptions",
    "IdfFit",
    "InputError",
    "Study",
    "analyze",
    "apply_climate",
    "export",
    "fit_idf",
    "read_annual_maxima",
    "report",
    "study",
]


def analyze(
    site: Path | str, files: Sequence[Path | str], *, options: ArchiveOptions | None = None
) -> Iterator[Event]:
    """The events of an archive, as `gaugewatch analyze --json` prints them."""
    loaded = load_site(Path(site))
    paths = [Path(file) for file in files]
    return offline.analyze(loaded, open_archive(loaded.network, paths, options or ArchiveOptions()))
