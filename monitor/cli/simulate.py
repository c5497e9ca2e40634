"""The commands: simulate."""

import typer

app = typer.Typer()
