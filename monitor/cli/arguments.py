"""The arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

SiteFile = Annotated[Path, typer.Argument(metavar="SITE", help="The site file.")]
ArchiveFiles = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Archives.")]
