"""The commands: report and export."""

import typer

app = typer.Typer()
