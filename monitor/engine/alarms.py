"""The life of an alarm, after ANSI/ISA-18.2."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple


class AlarmState(StrEnum):
    NORMAL = "normal"
    UNACKNOWLEDGED = "unacknowledged"
    ACKNOWLEDGED = "acknowledged"
    RETURNED_UNACKNOWLEDGED = "returned_unacknowledged"
    SHELVED = "shelved"
    OUT_OF_SERVICE = "out_of_service"


class Action(StrEnum):
    # What the rain and the clock do.
    RAISE = "raise"
    ESCALATE = "escalate"
    RETURN = "return"
    EXPIRE = "expire"
    # What an operator does.
    ACKNOWLEDGE = "acknowledge"
    SHELVE = "shelve"
    UNSHELVE = "unshelve"
    REMOVE = "remove"
    RESTORE = "restore"


def transition(state: AlarmState, action: Action, *, active: bool) -> AlarmState | None:
    """The next state, or None where the action does not apply.

    `active` is whether the alarm's condition holds. A higher level breaks through a shelf, since
    whoever shelved it had not seen that level. Nothing breaks through out of service.
    """
    S, A = AlarmState, Action  # noqa: N806
    match state, action:
        case (S.OUT_OF_SERVICE, A.RESTORE) | (S.SHELVED, A.UNSHELVE | A.EXPIRE):
            return S.UNACKNOWLEDGED if active else S.NORMAL
        case (S.OUT_OF_SERVICE, A.RAISE | A.ESCALATE | A.RETURN) | (S.SHELVED, A.RAISE | A.RETURN):
            return state
        case S.OUT_OF_SERVICE, _:
            return None
        case _, A.RAISE | A.ESCALATE:
            return S.UNACKNOWLEDGED
        case S.UNACKNOWLEDGED, A.ACKNOWLEDGE:
            return S.ACKNOWLEDGED
        case S.UNACKNOWLEDGED, A.RETURN:
            return S.RETURNED_UNACKNOWLEDGED
        case (S.ACKNOWLEDGED, A.RETURN) | (S.RETURNED_UNACKNOWLEDGED, A.ACKNOWLEDGE):
            return S.NORMAL
        case _, A.SHELVE:
            return S.SHELVED
        case _, A.REMOVE:
            return S.OUT_OF_SERVICE
    return None


@dataclass
class Alarm:
    alarm_id: str
    kind: str
    text: str
    raised_ms: int
    gauge: str | None = None
    catchment: str | None = None
    storm_id: str | None = None
    flag: str | None = None
    return_period_years: float | None = None
    active: bool = True
    state: AlarmState = AlarmState.NORMAL
    shelved_until_ms: int | None = None
    # Who last acted on it, and what they wrote.
    by: str | None = None
    note: str | None = None


class Command(NamedTuple):
    """An operator's action on an alarm."""

    command_id: str
    alarm_id: str
    action: str
    by: str
    note: str = ""
    shelve_ms: int = 0
    # The level that the operator saw. The command lapses if the alarm has risen above it.
    seen_years: float | None = None
