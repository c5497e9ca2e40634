"""Where a route leads, with its secrets looked up. No error from here quotes one."""

import base64
import logging
from pathlib import Path
from typing import TYPE_CHECKING

import httpx

from ingest.errors import InputError
from ingest.mqtt import Broker
from ingest.secrets import secret
from monitor.site.model import Site
from monitor.site.routes import ENV, FILE, Route

if TYPE_CHECKING:
    from apprise import Apprise

# These log the addresses that they call, and a chat service's address is its password.
_TALKATIVE_LOGGERS = ("httpx", "httpcore", "apprise", "urllib3", "oauthlib", "requests_oauthlib")
_BASE64_KEY = "whsec_"


def check_secrets(site: Site) -> None:
    """Raises InputError unless every route's address and secret are there and well formed."""
    for route in site.routes:
        if route.kind == "webhook":
            webhook_url(route)
            signing_key(route)
        elif route.kind == "apprise":
            apprise_service(route)
        elif route.kind == "mqtt":
            own_broker(route)


def webhook_url(route: Route) -> httpx.URL:
    _keep_libraries_quiet()
    text = _look_up(route, route.url)
    try:
        url = httpx.URL(text)
        if url.scheme in ("http", "https") and url.host and 0 < (url.port or 1) < 2**16:
            return url
    except (httpx.InvalidURL, UnicodeError):
        pass
    raise _unusable(route, "its url is not an http:// or https:// address")


def signing_key(route: Route) -> bytes:
    text = _look_up(route, route.secret)
    if not text.startswith(_BASE64_KEY):
        return text.encode()
    try:
        return base64.b64decode(text.removeprefix(_BASE64_KEY) + "==")
    except ValueError:
        raise _unusable(route, f"its secret starts with {_BASE64_KEY}, but is not base64") from None


def apprise_service(route: Route) -> "Apprise":
    # Slow to import, and many sites have no use for it.
    from apprise import Apprise

    _keep_libraries_quiet()
    service = Apprise()
    if not service.add(_look_up(route, route.url)):
        raise _unusable(route, "its url is not one that Apprise knows, such as mailtos://...")
    if len(service) > 1:
        raise _unusable(route, "give each service its own route, so that each is retried alone")
    return service


def own_broker(route: Route) -> Broker | None:
    """None for a route that publishes on the gauges' broker."""
    if route.url is None:
        return None
    url = _look_up(route, route.url)
    try:
        return Broker.from_url(url)
    except InputError as error:
        raise _unusable(route, error.cause) from None


def _look_up(route: Route, setting: str | None) -> str:
    setting = setting or ""
    try:
        if setting.startswith(ENV):
            name = setting.removeprefix(ENV)
            found, lack = secret(name), f"set {name} or {name}_FILE in the environment"
        elif setting.startswith(FILE):
            path = Path(setting.removeprefix(FILE))
            found, lack = path.read_text(encoding="utf-8-sig"), f"{path} is empty"
        else:
            return setting
    except OSError as error:
        raise _unusable(route, f"cannot read {error.filename}: {error.strerror}") from None
    except UnicodeError:
        raise _unusable(route, f"{setting} is not UTF-8 text") from None
    if not found or found.isspace():
        raise _unusable(route, lack)
    return found.strip()


def _unusable(route: Route, cause: str) -> InputError:
    return InputError(f"route {route.name!r}: {cause}")


def _keep_libraries_quiet() -> None:
    for name in _TALKATIVE_LOGGERS:
        logger = logging.getLogger(name)
        logger.propagate = False
        logger.handlers = logger.handlers or [logging.NullHandler()]
    # Apprise tells why a delivery failed only in its debug records, which it hands back to us.
    logging.getLogger("apprise").setLevel(logging.DEBUG)
