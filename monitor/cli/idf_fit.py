"""The commands: idf fit, idf maxima and idf climate."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from ingest.errors import InputError
from monitor.cli.archive_options import with_archive_options
from monitor.cli.arguments import SiteFile
from monitor.cli.progress import progress

if TYPE_CHECKING:
    from ingest.archives import ArchiveOptions

app = typer.Typer()

Number = TypeVar("Number", int, float)
Records = Annotated[
    list[Path], typer.Argument(metavar="FILE", help="Archives, or tables of annual maxima.")
]
Durations = Annotated[
    str, typer.Option(metavar="MIN,...", help="Minutes. Default: ten, from 5 min to 24 h.")
]


@app.command()
@with_archive_options
def fit(
    site: SiteFile,
    files: Records,
    options: "ArchiveOptions",
    method: Annotated[
        str,
        typer.Option(
            help="gev, gumbel, gumbel-finite, gamma, mnp, formula, pooled, power-law, daily "
            "or nadal."
        ),
    ] = "gev",
    durations: Durations = "",
    periods: Annotated[
        str, typer.Option(metavar="YEARS,...", help="Return periods. Default: up to 100 years.")
    ] = "",
    curve: Annotated[
        str | None, typer.Option(help="The gauges' max (default), mean or min, or a gauge's id.")
    ] = None,
    exponent: Annotated[
        float | None, typer.Option(help="The scaling exponent of --method daily, such as -0.78.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write 90 % bands, each gauge's curves and plots."),
    ] = None,
) -> None:
    """Fit IDF curves, and print a table that the site file takes."""
    from monitor.analysis.curves import fit_idf
    from monitor.site.idf_files import format_idf_csv

    if out:
        out.mkdir(parents=True, exist_ok=True)
    with progress("Fitting") as report:
        fitted = fit_idf(
            site,
            files,
            method=method,
            durations_min=_numbers(durations, int, "--durations takes minutes, such as 5,60"),
            periods_years=_numbers(periods, float, "--periods takes years, such as 2,10,100"),
            curve=curve,
            exponent=exponent,
            bands=out is not None,
            options=options,
            progress=report,
        )
    print(*fitted.notes, sep="\n", file=sys.stderr)
    sys.stdout.write(format_idf_csv(fitted.table))
    if out:
        from monitor.analysis.curves.folder import write_folder

        write_folder(fitted, out)


@app.command()
@with_archive_options
def maxima(
    site: SiteFile, files: Records, options: "ArchiveOptions", durations: Durations = ""
) -> None:
    """Print each gauge's annual maxima, and how much of each year is known."""
    from monitor.analysis.curves import read_annual_maxima
    from monitor.analysis.curves.maxima_table import format_maxima_csv

    durations_min = _numbers(durations, int, "--durations takes minutes, such as 5,60")
    with progress("Reading") as report:
        found = read_annual_maxima(
            site, files, durations_min=durations_min, options=options, progress=report
        )
    sys.stdout.write(format_maxima_csv(found))


@app.command()
def climate(
    file: Annotated[Path, typer.Argument(help="An IDF table, as `idf show` prints it.")],
    factors: Annotated[
        str, typer.Argument(help="A table of factors by duration and period, or barcelona.")
    ],
    scenario: Annotated[str | None, typer.Option(help="Which of the table's, such as A2.")] = None,
    period: Annotated[
        str | None, typer.Option(help="Which of the table's, such as 2066-2099.")
    ] = None,
) -> None:
    """Multiply an IDF table by climate change factors."""
    from monitor.analysis.curves import apply_climate
    from monitor.site.idf_files import format_idf_csv, read_idf

    future = apply_climate(read_idf(file), factors, scenario=scenario, period=period)
    sys.stdout.write(format_idf_csv(future))


def _numbers(text: str, parse: Callable[[str], Number], advice: str) -> list[Number]:
    try:
        return [parse(item) for item in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"{advice}; not {text!r}") from None
