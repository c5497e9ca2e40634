"""The web application, and the server that runs it."""

import asyncio
import socket
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import metadata

import uvicorn
from fastapi import APIRouter, Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import JSONResponse

from monitor.store.connection import STORE_ERRORS
from monitor.web import access, alarms, cap, health, history, now, page, rain, site
from monitor.web import socket as websocket
from monitor.web.bulk import BulkProtocol
from monitor.web.headers import SecurityHeaders, page_policy
from monitor.web.served import Served, all_served


def create_app(networks: Sequence[Served], rules: access.Access) -> FastAPI:
    app = FastAPI(
        title="gaugewatch", version=metadata.version("gaugewatch"), docs_url=None, redoc_url=None
    )
    app.state.networks = {served.site.network.name: served for served in networks}
    app.state.access = rules

    api = APIRouter(prefix="/api/networks", dependencies=[Depends(access.viewer)])
    api.add_api_route("", _network_names, name="networks", tags=["now"])
    for routes in (site, now, rain, alarms, history, cap):
        api.include_router(routes.router, prefix="/{network}")
    for router in (api, access.router, health.router, websocket.router, page.router):
        app.include_router(router)
    app.mount("/static", page.static_files())
    # The lightest compression takes nine tenths off a snapshot, which a phone asks for often.
    app.add_middleware(GZipMiddleware, minimum_size=4096, compresslevel=1)
    app.add_middleware(SecurityHeaders, policy=page_policy(s.site.tile_url for s in networks))
    for error in STORE_ERRORS:
        app.add_exception_handler(error, _store_is_away)
    app.add_exception_handler(RequestValidationError, _invalid_request)
    return app


async def _network_names(request: Request) -> list[str]:
    """The networks that are served here."""
    return list(all_served(request))


async def _store_is_away(_: Request, __: Exception) -> Response:
    return JSONResponse({"detail": "Redis cannot be reached"}, 503)


async def _invalid_request(_: Request, error: Exception) -> Response:
    """FastAPI's own answer echoes the input, which may be a token."""
    assert isinstance(error, RequestValidationError)
    faults = [f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in error.errors()]
    return JSONResponse({"detail": "; ".join(faults)}, 422)


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The command handles signals, for the workers too."""
        yield


async def run_web(
    networks: Sequence[Served], rules: access.Access, listener: socket.socket
) -> None:
    config = uvicorn.Config(
        create_app(networks, rules),
        log_config=None,
        log_level="warning",
        access_log=False,
        lifespan="off",
        ws=BulkProtocol,
        ws_max_size=4096,
        # Compression is done for each client apart, and would delay the hundredth one's alert.
        ws_per_message_deflate=False,
        timeout_graceful_shutdown=1,
    )
    server = _Server(config)
    async with asyncio.TaskGroup() as tasks:
        for served in networks:
            tasks.create_task(served.hub.run())
        serving = asyncio.create_task(server.serve([listener]))
        try:
            await asyncio.shield(serving)
        finally:
            server.should_exit = True
            await serving
