"""One notification, as it waits in a route's queue."""

from dataclasses import dataclass, field
from typing import Literal, Self

import orjson

from monitor.engine.events import Event

Status = Literal["actual", "exercise", "test"]


@dataclass(frozen=True)
class Message:
    # The same on every attempt, so that a receiver can drop repeats.
    id: str
    network: str
    # The alarms' kind: rain or quality.
    kind: str
    status: Status
    time_ms: int
    # Alarm events, worst first, each with its `change`: raised, escalated, overdue or cleared.
    changes: list[Event] = field(default_factory=list)
    # All that the route has been told of and that still holds, worst first.
    active: list[Event] = field(default_factory=list)
    # The id and time of the earlier messages that this one updates.
    follows: list[tuple[str, int]] = field(default_factory=list)

    @property
    def return_period_years(self) -> float | None:
        years: float | None = self.active[0]["return_period_years"] if self.active else None
        return years

    def dumps(self) -> bytes:
        return orjson.dumps(self)

    @classmethod
    def loads(cls, text: bytes | str) -> Self:
        return cls(**orjson.loads(text))
