"""The commands: report and export."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.archive_options import with_archive_options
from monitor.cli.arguments import SiteFile
from monitor.cli.progress import progress

if TYPE_CHECKING:
    from ingest.archives import ArchiveOptions

app = typer.Typer()

Files = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="Archives, or the monitor's daily files.")
]
StormChoice = Annotated[
    str | None,
    typer.Option(metavar="WHICH", help="A storm's id, a day (2017-04-21), or a moment in it."),
]


@app.command()
@with_archive_options
def report(
    site: SiteFile,
    files: Files,
    options: "ArchiveOptions",
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to fill.")] = Path("reports"),
    storm: StormChoice = None,
    alerted: Annotated[bool, typer.Option("--alerted", help="Only storms with an alert.")] = False,
    probable_maximum: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of duration_min and pmp_mm.")
    ] = None,
    simulated: Annotated[
        bool, typer.Option("--simulated", help="Mark the pages as simulated rain.")
    ] = False,
) -> None:
    """A printable page for each storm: how rare it was, and where."""
    import monitor.report

    with progress("Reporting") as show:
        pages = monitor.report.report(
            site,
            files,
            out,
            storm=storm,
            alerted=alerted,
            probable_maximum=probable_maximum,
            simulated=simulated,
            options=options,
            progress=show,
        )
    for page in pages:
        print(page)


@app.command()
@with_archive_options
def export(
    site: SiteFile,
    files: Files,
    options: "ArchiveOptions",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write, if not standard output.")
    ] = None,
    format: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help="csv (a row per step), summary (a row per place), geojson or swmm. "
            "Unset, it is geojson for --out *.geojson, swmm for *.dat, and else csv.",
        ),
    ] = None,
    catchments: Annotated[
        bool, typer.Option("--catchments", help="The catchments, instead of the gauges.")
    ] = False,
    storm: StormChoice = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="Such as 2017-04-21T06:00.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="TIME", help="A bare date is its 00:00.")
    ] = None,
    step_min: Annotated[int, typer.Option("--step", metavar="MINUTES", help="A row's length.")] = 5,
) -> None:
    """Rain as CSV, GeoJSON or a SWMM rain file, per gauge or catchment."""
    import monitor.analysis.export

    with progress("Exporting") as show:
        written = monitor.analysis.export.export(
            site,
            files,
            out,
            format=format,
            catchments=catchments,
            storm=storm,
            start=start,
            end=end,
            step_min=step_min,
            options=options,
            progress=show,
        )
    for path in written:
        print(path)
