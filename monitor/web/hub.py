"""One reader of a network's events, for any number of websockets.

Each client keeps its own place, so one that stalls holds up nobody and takes no memory.
"""

import asyncio
from collections import deque
from collections.abc import AsyncIterator
from itertools import islice

from monitor.store import events
from monitor.store.connection import STORE_ERRORS, Store

# By size, since a step may bring a thousand small warnings, or one large nowcast.
_RECENT_CHARACTERS = 2_000_000
_WAIT_S = 2
_RETRY_AFTER_S = 0.25


class Hub:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._recent: deque[str] = deque()
        self._recent_characters = 0
        self._last_id: int | None = None
        self._news = asyncio.Event()
        # Counts the times that the store went back, as when a backup is restored.
        self._rewinds = 0

    async def run(self) -> None:
        while True:
            try:
                await self._read()
            except STORE_ERRORS:
                await asyncio.sleep(_RETRY_AFTER_S)

    async def _read(self) -> None:
        while True:
            stored_id = await events.last_id(self._store)
            if self._last_id is None or stored_id < self._last_id:
                self._rewinds += self._last_id is not None
                self._recent.clear()
                self._recent_characters = 0
                self._announce(stored_id)
            while fresh := await events.read_json(self._store, self._last_id or 0, wait_s=_WAIT_S):
                self._remember([json for _, json in fresh])
                self._announce(fresh[-1][0])

    def _remember(self, fresh: list[str]) -> None:
        while self._recent_characters > _RECENT_CHARACTERS:
            self._recent_characters -= len(self._recent.popleft())
        self._recent += fresh
        self._recent_characters += sum(map(len, fresh))

    def _announce(self, last_id: int) -> None:
        self._last_id = last_id
        self._news.set()
        self._news = asyncio.Event()

    async def follow(self, after_id: int) -> AsyncIterator[list[str]]:
        """Every later event's JSON, in pages. Ends if the store goes back: ids then mean others."""
        rewinds = self._rewinds
        while rewinds == self._rewinds:
            behind = (self._last_id or 0) - after_id
            if behind <= 0:
                await self._news.wait()
                continue
            if behind <= len(self._recent):
                yield list(islice(reversed(self._recent), behind))[::-1]
                after_id += behind
            elif stored := await events.read_json(self._store, after_id):
                yield [json for _, json in stored]
                after_id = stored[-1][0]
            else:
                return
