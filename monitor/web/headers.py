"""Headers that confine a page: it runs only this server's code, and cannot be framed."""

import re
from collections.abc import Iterable

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_NOTHING_ELSE = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
# A report is one file, with its styles and pictures inside it, and no script.
REPORT_POLICY = f"{_NOTHING_ELSE}; style-src 'unsafe-inline'; img-src data:"

_TILE_HOST = re.compile(r"(https?://)([\w-]*\{s\}[\w-]*\.)?([\w.-]+(?::\d+)?)/", re.ASCII)


def page_policy(tile_urls: Iterable[str | None]) -> str:
    """The Content-Security-Policy, which lets in pictures from the tile servers."""
    matches = filter(None, (_TILE_HOST.match(url) for url in tile_urls if url))
    hosts = {f"{match[1]}{'*.' if match[2] else ''}{match[3]}" for match in matches}
    pictures = " ".join(["'self'", "data:", *sorted(hosts)])
    own = "script-src 'self'; style-src 'self'; connect-src 'self'"
    return f"{_NOTHING_ELSE}; {own}; img-src {pictures}"


class SecurityHeaders:
    """Adds each header to every response that has not set its own."""

    def __init__(self, app: ASGIApp, policy: str) -> None:
        self._app = app
        self._headers = {
            "Content-Security-Policy": policy,
            "X-Content-Type-Options": "nosniff",
            "X-Frame-Options": "DENY",
            # Neither yesterday's rain nor half of the last version's page.
            "Cache-Control": "no-cache",
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in self._headers.items():
                    headers.setdefault(name, value)
            await send(message)

        await self._app(scope, receive, send_with_headers)
