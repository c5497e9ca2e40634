"""The commands: convert, init and check."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ingest.errors import InputError
from monitor.cli.archive_options import with_archive_options
from monitor.cli.arguments import SiteFile
from monitor.cli.progress import progress

if TYPE_CHECKING:
    from ingest.archives import ArchiveOptions

app = typer.Typer()


@app.command()
@with_archive_options
def convert(
    site: SiteFile,
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Archives of rain.")],
    options: "ArchiveOptions",
) -> None:
    """Print any archive as clean gauge,time,mm."""
    from ingest.archives import clean, open_archive
    from monitor.site.load import load_network

    network = load_network(site)
    with progress("Reading") as show:
        archive = open_archive(network, files, options, show)
    sys.stdout.write(clean.HEADER)
    with progress("Writing") as show:
        for time_ms, lines in clean.clean_rows(archive):
            sys.stdout.write(lines)
            show((time_ms - archive.start_ms) / max(archive.end_ms - archive.start_ms, 1))


@app.command()
def init(
    gauges: Annotated[Path, typer.Argument(metavar="GAUGES", help="The gauge list.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write.")] = Path("site.toml"),
    name: Annotated[str | None, typer.Option(help="The network's id; else its folder's.")] = None,
    timezone: Annotated[str, typer.Option(metavar="ZONE", help="Such as Europe/Madrid.")] = "UTC",
    crs: Annotated[str | None, typer.Option(help="Of x and y, such as EPSG:25831.")] = None,
    bucket_mm: Annotated[
        float | None, typer.Option(min=0.001, max=10, metavar="MM", help="The rain in one tip.")
    ] = None,
    idf: Annotated[Path | None, typer.Option(metavar="FILE", help="An IDF table.")] = None,
) -> None:
    """Write a commented site file from a gauge list."""
    from monitor.site.starter import write_starter

    count = write_starter(
        out, gauges, name=name, timezone=timezone, crs=crs, bucket_mm=bucket_mm, idf=idf
    )
    typer.echo(
        f"Wrote {out}: {count} gauges, with local times read as {timezone}. "
        f"Edit it, then run: gaugewatch check {out}",
        err=True,
    )


@app.command()
def check(
    site: SiteFile,
    listen: Annotated[
        bool, typer.Option("--listen", help="Show each arriving message, and how it is read.")
    ] = False,
    mqtt: Annotated[
        str | None, typer.Option(metavar="URL", help="The broker to listen to.")
    ] = None,
) -> None:
    """Test a site file and the files that it names, and say what they hold."""
    from monitor.site.load import load_site
    from monitor.site.summary import doubts, summary

    if mqtt and not listen:
        raise InputError("--mqtt goes with --listen")
    loaded = load_site(site)
    for subject, text in summary(loaded).items():
        typer.echo(f"{subject:<12} {text}", err=listen)
    for doubt in doubts(loaded):
        typer.echo(f"warning: {doubt}", err=True)
    if listen:
        from monitor.cli.listen import listen as listen_to

        listen_to(loaded, mqtt)
