"""One attempt to deliver a message: by webhook, through Apprise, or over MQTT."""

import asyncio
import base64
import hmac
import logging
import re
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import tzinfo
from functools import partial

import httpx

from ingest.mqtt import Broker
from monitor.notify import destinations, wording
from monitor.notify.message import Message
from monitor.site.model import Site
from monitor.site.routes import Route

Sender = Callable[[Message], Awaitable[None]]

TIMEOUT_S = 30

# These answers find fault with the message, and another message may fare better.
_REFUSALS = (400, 413, 422)
# A library's own words may quote a secret, so they only choose among ours.
_CAUSES = {
    r"certificate|\bssl": "the TLS handshake failed",
    r"authenticat|authori[sz]|password|\b(401|403|535)\b": "the credentials were refused",
    r"connection refused|connection attempts failed": "the connection was refused",
    r"not known|name resolution|getaddrinfo|no address": "the host name was not found",
    r"timed out|timeout": "no answer in time",
}


class DeliveryError(Exception):
    """Why a message did not arrive, in words that are safe to log, store and show."""

    def __init__(self, cause: str, *, blames_message: bool = False) -> None:
        self.blames_message = blames_message
        super().__init__(cause)


def sender_for(route: Route, site: Site, broker: Broker) -> Sender:
    """A function that delivers a message, or raises DeliveryError within TIMEOUT_S."""
    zone = site.network.timezone
    if route.kind == "webhook":
        attempt = _webhook(route, zone)
    elif route.kind == "apprise":
        attempt = _apprise(route, zone)
    else:
        attempt = _mqtt(route, zone, destinations.own_broker(route) or broker)

    async def send(message: Message) -> None:
        try:
            async with asyncio.timeout(TIMEOUT_S):
                await attempt(message)
        except DeliveryError:
            raise
        except Exception as error:
            name = type(error).__name__
            raise DeliveryError(_cause(f"{name} {error}", f"the attempt failed ({name})")) from None

    return send


def signature(key: bytes, message_id: str, timestamp_s: int, body: bytes) -> str:
    """As in the Standard Webhooks specification, for which receivers can find libraries."""
    digest = hmac.digest(key, f"{message_id}.{timestamp_s}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


def _webhook(route: Route, zone: tzinfo) -> Sender:
    url, key = destinations.webhook_url(route), destinations.signing_key(route)
    tls = httpx.create_ssl_context()

    async def post(message: Message) -> None:
        body, now_s = wording.as_json(message, zone), int(time.time())
        headers = {
            "content-type": "application/json",
            "webhook-id": message.id,
            "webhook-timestamp": str(now_s),
            "webhook-signature": signature(key, message.id, now_s, body),
        }
        async with (
            httpx.AsyncClient(verify=tls, timeout=None) as client,
            client.stream("POST", url, content=body, headers=headers) as response,
        ):
            status = response.status_code
        if not response.is_success:
            raise DeliveryError(f"answered HTTP {status}", blames_message=status in _REFUSALS)

    return post


def _apprise(route: Route, zone: tzinfo) -> Sender:
    service = destinations.apprise_service(route)
    # Apprise blocks. In a shared pool, a few dead servers would hold up every other route.
    thread = ThreadPoolExecutor(1, f"route {route.name}")

    async def notify(message: Message) -> None:
        call = partial(
            service.notify,
            wording.body(message, zone),
            wording.title(message),
            notify_type="warning" if message.active else "info",
            body_format="text",
            log_level=logging.DEBUG,
        )
        result = await asyncio.get_running_loop().run_in_executor(thread, call)
        if not result:
            complaints = " ".join(
                entry.message
                for entry in result.logs()
                if entry.level != "DEBUG" or "Exception" in entry.message
            )
            raise DeliveryError(_cause(complaints, "the service did not take the message"))

    return notify


def _mqtt(route: Route, zone: tzinfo, broker: Broker) -> Sender:
    async def publish(message: Message) -> None:
        # Only a real alarm goes where a control system acts on it, and stays there.
        is_actual = message.status == "actual"
        root = route.topic or f"gaugewatch/{message.network}"
        topic = f"{root}/{message.kind if is_actual else message.status}"
        async with broker.client() as client:
            await client.publish(topic, wording.as_json(message, zone), qos=1, retain=is_actual)

    return publish


def _cause(complaint: str, otherwise: str) -> str:
    known = (cause for sign, cause in _CAUSES.items() if re.search(sign, complaint, re.I))
    return next(known, otherwise)
