"""The commands: study."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.archive_options import with_archive_options
from monitor.cli.arguments import SiteFile
from monitor.cli.progress import progress

if TYPE_CHECKING:
    from ingest.archives import ArchiveOptions

app = typer.Typer()


@app.command()
@with_archive_options
def study(
    site: SiteFile,
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Archives.")],
    options: "ArchiveOptions",
    as_json: Annotated[bool, typer.Option("--json", help="Print it all as JSON.")] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write the storm catalogue, arf.csv and plots."),
    ] = None,
) -> None:
    """What an archive says of the network: storms, correlation, alerts a year."""
    from monitor.analysis import study as analysis
    from monitor.analysis.study.folder import format_json, write_folder
    from monitor.analysis.study.text import format_study

    if out:
        out.mkdir(parents=True, exist_ok=True)
    with progress("Studying") as report:
        found = analysis.study(site, files, options=options, progress=report)
    sys.stdout.write(format_json(found) if as_json else format_study(found))
    if out:
        write_folder(found, out)
