"""The commands: idf show."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()


class Rows(StrEnum):
    durations = "durations"
    periods = "periods"


@app.command()
def show(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table, or a built-in's name.")],
    unit: Annotated[
        str | None, typer.Option(help="If the table names none: mm, in, mm/h, in/h, l/s/ha…")
    ] = None,
    rows: Annotated[Rows | None, typer.Option(help="What the rows are, if unlabelled.")] = None,
) -> None:
    """Print an IDF table as clean CSV: duration_min, then mm for each return period."""
    from monitor.site.curves import BUILT_INS, built_in, note_falls
    from monitor.site.idf_files import format_idf_csv, read_idf

    name = str(file)
    table = (
        built_in(name) if name in BUILT_INS else read_idf(file, unit, rows.value if rows else None)
    )
    note_falls(table, name)
    if table.series == "annual-maximum":
        typer.echo(f"{name}: these return periods are of annual maxima", err=True)
    sys.stdout.write(format_idf_csv(table))
