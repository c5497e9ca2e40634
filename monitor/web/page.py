"""The control-room page and the API's documentation. They hold no data, so they need no token."""

import mimetypes
from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

_STATIC = Path(__file__).parent / "static"

router = APIRouter(include_in_schema=False)


@router.api_route("/", methods=["GET", "HEAD"])
async def control_room() -> FileResponse:
    return FileResponse(_STATIC / "index.html")


@router.get("/docs")
async def docs() -> FileResponse:
    return FileResponse(_STATIC / "docs.html")


def static_files() -> StaticFiles:
    # Windows may have scripts registered as plain text, which browsers refuse to run.
    mimetypes.add_type("text/javascript", ".js")
    return StaticFiles(directory=_STATIC)
