"""The commands: analyze."""

import typer

app = typer.Typer()
