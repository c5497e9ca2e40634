"""The commands: notify."""

import typer

app = typer.Typer()
