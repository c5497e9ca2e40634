"""The commands: idf fit."""

import typer

app = typer.Typer()
