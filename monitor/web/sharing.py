"""Work that is done once for all the clients who ask for it at about the same time."""

import asyncio
from collections.abc import Callable, Coroutine, Hashable
from functools import partial
from typing import Any, TypeVar

Result = TypeVar("Result")


class Sharing:
    """Keeps the `most` newest results, each for `life_s`. A failure is not kept."""

    def __init__(self, *, most: int, life_s: float) -> None:
        self._most, self._life_s = most, life_s
        self._tasks: dict[Hashable, asyncio.Task[Any]] = {}

    async def get(self, key: Hashable, work: Callable[[], Coroutine[Any, Any, Result]]) -> Result:
        if key not in self._tasks:
            if len(self._tasks) >= self._most:
                self.forget(next(iter(self._tasks)))
            self._tasks[key] = asyncio.create_task(work())
            self._tasks[key].add_done_callback(partial(self._on_done, key))
        # A client that hangs up must not cancel the work for the others.
        result: Result = await asyncio.shield(self._tasks[key])
        return result

    def forget(self, key: Hashable) -> None:
        self._tasks.pop(key, None)

    def _on_done(self, key: Hashable, task: asyncio.Task[Any]) -> None:
        def expire() -> None:
            if self._tasks.get(key) is task:
                self.forget(key)

        if task.cancelled() or task.exception():
            expire()
        else:
            task.get_loop().call_later(self._life_s, expire)
