"""The alarm board: conditions and operators act on alarms, and every act is an `alarm` event."""

from dataclasses import replace

from ingest.times import iso_utc
from monitor.engine.alarms import Action, Alarm, AlarmState, Command, transition
from monitor.engine.events import event
from monitor.engine.state import Changes, State


def alarm_fields(alarm: Alarm) -> dict[str, object]:
    """An alarm as events and the API show it."""
    fields = vars(alarm).copy()
    fields["state"] = alarm.state.value
    fields["raised_at"] = iso_utc(fields.pop("raised_ms"))
    until_ms = fields.pop("shelved_until_ms")
    return fields | {"shelved_until": None if until_ms is None else iso_utc(until_ms)}


class AlarmBoard:
    def __init__(self, state: State, changes: Changes) -> None:
        self._state, self._changes = state, changes
        self._shelved = {a.alarm_id for a in state.alarms.values() if a.shelved_until_ms}

    @property
    def has_shelved(self) -> bool:
        return bool(self._shelved)

    def sound(self, alarm: Alarm) -> None:
        """A condition has begun, or has risen to a higher level."""
        action, time_ms = Action.RAISE, alarm.raised_ms
        if earlier := self._state.alarms.get(alarm.alarm_id):
            alarm = replace(alarm, state=earlier.state, shelved_until_ms=earlier.shelved_until_ms)
            if earlier.state in (AlarmState.SHELVED, AlarmState.OUT_OF_SERVICE):
                alarm.by, alarm.note = earlier.by, earlier.note
            is_higher = (alarm.return_period_years or 0) > (earlier.return_period_years or 0)
            if is_higher and (earlier.active or earlier.state is AlarmState.SHELVED):
                action = Action.ESCALATE
            if earlier.active and earlier.storm_id == alarm.storm_id:
                alarm.raised_ms = earlier.raised_ms
        self._act(alarm, action, time_ms)

    def calm(self, alarm_id: str, time_ms: int) -> None:
        """A condition has ended."""
        if alarm := self._state.alarms.get(alarm_id):
            alarm.active = False
            self._act(alarm, Action.RETURN, time_ms)

    def obey(self, command: Command) -> None:
        alarm = self._state.alarms.get(command.alarm_id)
        if alarm is None:
            return
        if command.seen_years and (alarm.return_period_years or 0) > command.seen_years:
            return
        action, now_ms = Action(command.action), self._state.now_ms
        acted_on = replace(alarm, by=command.by, note=command.note)
        if action is Action.SHELVE:
            acted_on.shelved_until_ms = now_ms + command.shelve_ms
        self._act(acted_on, action, now_ms, command)

    def tick(self, now_ms: int) -> None:
        for alarm_id in sorted(self._shelved):
            alarm = self._state.alarms[alarm_id]
            if (alarm.shelved_until_ms or 0) <= now_ms:
                self._act(alarm, Action.EXPIRE, now_ms)

    def _act(
        self, alarm: Alarm, action: Action, time_ms: int, command: Command | None = None
    ) -> None:
        state = transition(alarm.state, action, active=alarm.active)
        if state is None:
            return
        alarm.state = state
        if state is AlarmState.SHELVED:
            self._shelved.add(alarm.alarm_id)
        else:
            self._shelved.discard(alarm.alarm_id)
            alarm.shelved_until_ms = None
        if state is AlarmState.UNACKNOWLEDGED:
            alarm.by = alarm.note = None
        if state is AlarmState.NORMAL:
            self._state.alarms.pop(alarm.alarm_id, None)
        else:
            self._state.alarms[alarm.alarm_id] = alarm
        self._changes.alarms.add(alarm.alarm_id)

        entry = alarm_fields(alarm) | {"action": action.value, "by": None, "note": None}
        if command:
            entry |= {"by": command.by, "note": command.note, "command_id": command.command_id}
        self._changes.events.append(event("alarm", time_ms, **entry))
