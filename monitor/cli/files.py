"""The commands: convert, init and check."""

import typer

app = typer.Typer()
