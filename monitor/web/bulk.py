"""Many websocket messages in one write, framed once for all clients.

A step in a storm can bring hundreds of warnings. Sent one by one to a hundred clients, they would
hold up the next alert for a third of a second. ASGI has no way to send several, so this adds one.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from fastapi import WebSocket
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol
from websockets.frames import Frame, Opcode
from websockets.protocol import State

# A slow client is waited for between writes, so this is about all that is buffered for it.
_CHARACTERS_PER_WRITE = 65_536


class BulkProtocol(WebSocketsSansIOProtocol):
    """uvicorn's websocket, which also understands `send_together`."""

    async def send(self, message: Any) -> None:
        if "texts" not in message:
            await super().send(message)
            return
        await self.writable.wait()
        if self.conn.state is not State.OPEN or self.transport.is_closing():
            raise ConnectionError("the client has gone")
        self.transport.write(_framed(message["texts"]))


async def send_together(socket: WebSocket, texts: tuple[str, ...]) -> None:
    """The client still receives each as a message of its own."""
    await socket.send({"type": "websocket.send", "texts": texts})


def in_writes(texts: list[str]) -> Iterator[tuple[str, ...]]:
    first = characters = 0
    for count, text in enumerate(texts, 1):
        characters += len(text)
        if characters >= _CHARACTERS_PER_WRITE or count == len(texts):
            yield tuple(texts[first:count])
            first, characters = count, 0


@lru_cache(maxsize=16)
def _framed(texts: tuple[str, ...]) -> bytes:
    return b"".join(Frame(Opcode.TEXT, text.encode()).serialize(mask=False) for text in texts)
