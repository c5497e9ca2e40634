"""Who may look and who may act."""

import hashlib
import secrets
from dataclasses import dataclass
from typing import Annotated, Self
from urllib.parse import urlsplit

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from pydantic import BaseModel, Field
from starlette.requests import HTTPConnection

from ingest.errors import InputError
from ingest.secrets import secret
from monitor.servers.embedded import is_loopback

_VARIABLE = "GAUGEWATCH_TOKENS"
_ROLES = ("viewer", "operator")
_SHORTEST_TOKEN = 16
_COOKIE = "gaugewatch_token"
# A wall screen should not ask to be signed in at 3 a.m.
_COOKIE_LIFE_S = 400 * 24 * 3600


@dataclass(frozen=True)
class User:
    # None where there are no tokens, and people give their own names.
    name: str | None
    role: str


@dataclass(frozen=True)
class Access:
    # By the digest of their token, so that the time a look-up takes tells nothing of it.
    users: dict[bytes, User]

    @classmethod
    def from_environment(cls, host: str) -> Self:
        users = {}
        entries = (secret(_VARIABLE) or "").replace(",", "\n").splitlines()
        for number, entry in enumerate(filter(str.strip, entries), 1):
            name, role, token, *_ = (*(part.strip() for part in entry.split(":", 2)), "", "")
            if not name or role not in _ROLES or len(token) < _SHORTEST_TOKEN:
                raise InputError(
                    f"entry {number} of {_VARIABLE} must be name:role:token, with the role viewer "
                    f"or operator and a token of {_SHORTEST_TOKEN} characters or more"
                )
            if _digest(token) in users:
                raise InputError(f"entry {number} of {_VARIABLE} repeats an earlier token")
            users[_digest(token)] = User(name, role)
        if not users and not is_loopback(host):
            raise InputError(
                f"will not listen on {host} without tokens: set {_VARIABLE} to name:role:token"
            )
        return cls(users)

    def with_own_viewer(self) -> tuple[Self, str]:
        """The same rules, and a token for this process's own use."""
        token = secrets.token_hex(16)
        own = {_digest(token): User("gaugewatch", "viewer")} if self.users else {}
        return type(self)(self.users | own), token

    def user_of(self, token: str) -> User:
        if user := self.users.get(_digest(token)):
            return user
        raise HTTPException(401, "a valid token is needed", {"WWW-Authenticate": "Bearer"})


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()


def _refuse_foreign_origin(connection: HTTPConnection) -> None:
    """Browsers send an Origin with every write and websocket. Other programs send none."""
    origin = connection.headers.get("origin")
    is_read = connection.scope.get("method") in ("GET", "HEAD")
    if origin and not is_read and origin.partition("://")[2] != connection.headers.get("host"):
        raise HTTPException(403, "requests from another origin are refused")


def _is_addressed_to_loopback(connection: HTTPConnection) -> bool:
    try:
        return is_loopback(urlsplit(f"//{connection.headers.get('host')}").hostname or "")
    except ValueError:
        return False


async def viewer(connection: HTTPConnection) -> User:
    _refuse_foreign_origin(connection)
    access: Access = connection.app.state.access
    if access.users:
        scheme, _, token = connection.headers.get("authorization", "").partition(" ")
        is_bearer = scheme.lower() == "bearer"
        return access.user_of(token if is_bearer else connection.cookies.get(_COOKIE, ""))
    # A foreign page can point its own name at loopback, and would then be the same origin.
    if not _is_addressed_to_loopback(connection):
        raise HTTPException(403, "without tokens, only a loopback address is served")
    return User(None, "operator")


Viewer = Annotated[User, Depends(viewer)]


async def _operator(user: Viewer) -> User:
    if user.role != "operator":
        raise HTTPException(403, "only an operator may do this")
    return user


Operator = Annotated[User, Depends(_operator)]

router = APIRouter(prefix="/api/session", tags=["access"])


class SignIn(BaseModel):
    token: str = Field(max_length=1000)


@router.get("")
async def whoami(user: Viewer) -> User:
    """The caller's name and role."""
    return user


@router.post("")
async def sign_in(body: SignIn, request: Request, response: Response) -> User:
    """Keep a token in a cookie, since a browser cannot put a header on a websocket."""
    _refuse_foreign_origin(request)
    access: Access = request.app.state.access
    user = access.user_of(body.token)
    is_https = request.headers.get("origin", request.url.scheme).startswith("https")
    response.set_cookie(
        _COOKIE, body.token, _COOKIE_LIFE_S, secure=is_https, httponly=True, samesite="strict"
    )
    return user


@router.delete("", status_code=204)
async def sign_out(_: Viewer, response: Response) -> None:
    response.delete_cookie(_COOKIE)
