"""The `gaugewatch` command."""

import io
import logging
import os
import sys

import typer

from ingest.errors import InputError
from monitor.cli import analyze, files, idf_fit, idf_show, live, notify, report, simulate, study

app = typer.Typer(
    help="A live monitor for a city's rain-gauge network.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    # A rich traceback shows local variables, and some of those are secrets.
    pretty_exceptions_enable=False,
)
for commands in (live, analyze, simulate, files, report, study, notify):
    app.add_typer(commands.app)

idf = typer.Typer(help="Read and fit IDF curves.", no_args_is_help=True)
idf.add_typer(idf_show.app)
idf.add_typer(idf_fit.app)
app.add_typer(idf, name="idf")


def main() -> None:
    # The matrices are small: a pool of BLAS threads only competes with the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Whatever the locale: a gauge's name is data, and the readers expect UTF-8.
        sys.stdout.reconfigure(encoding="utf-8")
    logging.basicConfig(format="gaugewatch: %(message)s")
    try:
        app(prog_name="gaugewatch")
    except InputError as error:
        sys.exit(f"gaugewatch: {error}")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        sys.exit(f"gaugewatch: {place}{error.strerror or error}")
