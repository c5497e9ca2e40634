"""The commands: idf show."""

import typer

app = typer.Typer()
