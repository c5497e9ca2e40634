"""The commands: run, demo and replay."""

import typer

app = typer.Typer()
