"""MQTT brokers, and the two things that aiomqtt lacks: manual acknowledgement and fast publishing.

Everything that reaches into aiomqtt's inner paho client is here. Both packages are pinned.
"""

import asyncio
import socket
import ssl
import time
from collections.abc import AsyncGenerator, Awaitable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self
from urllib.parse import parse_qsl, unquote, urlsplit

import aiomqtt

from ingest.errors import InputError
from ingest.packets import PUBACK, Message, Splitter, acknowledgements
from ingest.secrets import secret

_KEEPALIVE_S = 5
_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}
_TLS_OPTIONS = ("cafile", "certfile", "keyfile")
# Beyond this the inbox stops reading its socket, and the broker keeps the rest.
_MOST_WAITING = 1000
# More than a TLS record, so that none is left half read where the loop cannot see it.
_BYTES_PER_READ = 32_768


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = field(default=None, repr=False)

    @classmethod
    def from_url(cls, url: str) -> Self:
        """Read mqtt[s]://[user[:password]@]host[:port][?cafile=...&certfile=...&keyfile=...]."""
        form = "an MQTT address has the form mqtt://[user@]host[:port], or mqtts:// for TLS"
        try:
            parts = urlsplit(url)
            port = parts.port or _DEFAULT_PORTS[parts.scheme]
        except (ValueError, KeyError):
            raise InputError(form) from None
        if not parts.hostname:
            raise InputError(form)
        options = dict(parse_qsl(parts.query))
        if set(options) - set(_TLS_OPTIONS if parts.scheme == "mqtts" else ()):
            raise InputError(f"only mqtts:// takes options, and only {', '.join(_TLS_OPTIONS)}")
        return cls(
            parts.hostname,
            port,
            unquote(parts.username) if parts.username else None,
            unquote(parts.password) if parts.password else secret("GAUGEWATCH_MQTT_PASSWORD"),
            _tls_context(options) if parts.scheme == "mqtts" else None,
        )

    def __str__(self) -> str:
        return f"{'mqtts' if self.tls else 'mqtt'}://{self.host}:{self.port}"

    def client(self, identifier: str | None = None, persistent: bool = False) -> "Client":
        return Client(self, identifier, persistent)


def _tls_context(options: dict[str, str]) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=options.get("cafile"))
        if "certfile" in options:
            context.load_cert_chain(options["certfile"], options.get("keyfile"))
    except OSError as error:
        files = ", ".join(options.values())
        raise InputError(f"cannot load the TLS files {files}: {error.strerror}") from None
    return context


class Client(aiomqtt.Client):
    def __init__(self, broker: Broker, identifier: str | None, persistent: bool) -> None:
        super().__init__(
            broker.host,
            broker.port,
            username=broker.username,
            password=broker.password,
            tls_context=broker.tls,
            identifier=identifier,
            clean_session=not persistent,
            keepalive=_KEEPALIVE_S,
            max_inflight_messages=0,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        # paho formats a log record for every packet, whatever the logger's level.
        self._client.disable_logger()

    async def __aenter__(self) -> Self:
        try:
            return await super().__aenter__()
        except BaseException:
            self._hang_up()
            raise

    async def __aexit__(self, *_: object) -> None:
        """Leave at once: aiomqtt would wait on a link that may be the reason for leaving."""
        if not self._disconnected.done():
            self._client.disconnect()
            self._client.loop_write()
        self._hang_up()

    async def publish_all(self, messages: Sequence[tuple[str, bytes]]) -> None:
        """Publish a few hundred messages at QoS 1, and wait until the broker has them all."""
        if not messages:
            return
        for topic, payload in messages[:-1]:
            self._client.publish(topic, payload, qos=1)
        # Acknowledgements come in order, so the last one vouches for the rest.
        await self.publish(*messages[-1], qos=1)

    async def _wait_for(self, fut: Awaitable[Any], timeout: float | None) -> Any:
        """As aiomqtt's, whose `wait_for` can swallow a cancellation on Python 3.11."""
        timeout = self.timeout if timeout is None else timeout
        try:
            async with asyncio.timeout(None if timeout == float("inf") else timeout):
                return await fut
        except TimeoutError:
            raise aiomqtt.MqttError("it does not answer") from None

    def _on_disconnect(self, *arguments: Any, **named: Any) -> None:
        """aiomqtt would sit out its timeout when a broker hangs up before it has answered."""
        if not self._connected.done():
            self._connected.set_exception(aiomqtt.MqttError("it hung up without an answer"))
        elif not self._connected.cancelled():
            super()._on_disconnect(*arguments, **named)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        """As aiomqtt's, but for a socket that has been closed by the time the loop gets to it."""

        def watch() -> None:
            if client.socket() is sock:
                self._loop.add_writer(sock.fileno(), client.loop_write)

        self._loop.call_soon_threadsafe(watch)

    def _hang_up(self) -> None:
        if link := self._client.socket():
            self._loop.remove_writer(link.fileno())
            self._client._sock_close()
        if self._disconnected.done():
            self._disconnected.exception()


class Inbox(Client):
    """A subscriber whose messages stay the broker's responsibility until `acknowledge`."""

    def __init__(self, broker: Broker, identifier: str, *, persistent: bool = True) -> None:
        super().__init__(broker, identifier, persistent)
        self._read_socket = self._client._sock_recv
        self._client._sock_recv = self._read_for_paho  # type: ignore[method-assign]
        self._splitter = Splitter()
        self._for_paho = b""
        self._waiting: list[Message] = []
        self._arrived = asyncio.Event()
        self.subscribed = False

    async def batches(
        self, topics: Iterable[str], *, idle_s: float
    ) -> AsyncGenerator[list[Message]]:
        """Subscribe, then yield whatever has arrived: nothing, after `idle_s` of silence."""
        # A session's backlog comes before the subscription is confirmed, so both go on at once.
        subscribing = asyncio.create_task(self._subscribe(list(topics)))
        for outcome in (subscribing, self._disconnected):
            outcome.add_done_callback(lambda _: self._arrived.set())
        try:
            while True:
                self._listen()
                with suppress(TimeoutError):
                    async with asyncio.timeout(idle_s):
                        await self._arrived.wait()
                self._arrived.clear()
                if self._disconnected.done():
                    raise aiomqtt.MqttError("the connection was lost")
                if subscribing.done():
                    subscribing.result()
                batch, self._waiting = self._waiting, []
                yield batch
        finally:
            subscribing.cancel()

    def acknowledge(self, messages: Iterable[Message]) -> None:
        if packets := acknowledgements(messages):
            self._client._packet_queue(PUBACK, packets, mid=0, qos=1)

    async def _subscribe(self, topics: list[str]) -> None:
        answers = await self.subscribe([(topic, 1) for topic in topics], timeout=float("inf"))
        for topic, answer in zip(topics, answers, strict=True):
            if getattr(answer, "is_failure", False):
                raise aiomqtt.MqttError(f"the broker refused a subscription to {topic}")
        self.subscribed = True

    def _listen(self) -> None:
        if link := self._client.socket():
            self._loop.add_reader(link.fileno(), self._read)
            self._let_paho_catch_up()

    def _read(self) -> None:
        self._client.loop_read()
        self._let_paho_catch_up()
        if len(self._waiting) >= _MOST_WAITING and (link := self._client.socket()):
            self._loop.remove_reader(link.fileno())

    def _let_paho_catch_up(self) -> None:
        """It takes one packet a call, and the socket no longer shows that there are more."""
        while self._for_paho and self._client.socket():
            self._client.loop_read()

    def _read_for_paho(self, bufsize: int) -> bytes:
        """What paho takes for its socket: every packet but the messages, which are kept here."""
        if not self._for_paho:
            if not (data := self._read_socket(_BYTES_PER_READ)):
                return b""
            # Or a backlog would pass for silence, and the keep-alive would end the connection.
            self._client._last_bytes_received = time.monotonic()
            messages, self._for_paho = self._splitter.feed(data)
            if messages:
                self._waiting += messages
                self._arrived.set()
            if not self._for_paho:
                raise BlockingIOError
        asked_for, self._for_paho = self._for_paho[:bufsize], self._for_paho[bufsize:]
        return asked_for
