"""Quality flags. Each change is a `quality` event, and the grave ones are alarms too."""

from monitor.engine.alarms import Alarm
from monitor.engine.board import AlarmBoard
from monitor.engine.events import event
from monitor.engine.knowledge import DISTRUSTED
from monitor.engine.state import Changes, Flag, State
from monitor.site.model import Site

# These mean that rain could go unseen. The rest can wait for the morning.
_ALARMING = frozenset({"feed_lost", "silent", "impossible", "broken", "blocked"})


class Flags:
    def __init__(self, site: Site, state: State, changes: Changes, board: AlarmBoard) -> None:
        self._site, self._state, self._changes, self._board = site, state, changes, board

    def raise_(
        self, gauge_id: str, name: str, time_ms: int, reason: str, *, since_ms: int | None = None
    ) -> None:
        """Raise a flag, or renew it if it stands. `since_ms` is when the trouble began."""
        flags = self._state.gauges[gauge_id].flags
        self._changes.gauges.add(gauge_id)
        if name in flags:
            flags[name].renewed_ms = self._state.now_ms
            return
        flags[name] = Flag(reason, time_ms if since_ms is None else since_ms, self._state.now_ms)
        self.announce(gauge_id, name, time_ms, reason, raised=True)

    def clear(self, gauge_id: str, name: str, time_ms: int, reason: str) -> None:
        gauge = self._state.gauges[gauge_id]
        if flag := gauge.flags.pop(name, None):
            self._changes.gauges.add(gauge_id)
            if name in DISTRUSTED:
                gauge.coverage.add_gap(flag.since_ms, time_ms)
            self.announce(gauge_id, name, time_ms, reason, raised=False)

    def announce(
        self, gauge_id: str | None, name: str, time_ms: int, reason: str, *, raised: bool
    ) -> None:
        state = "raised" if raised else "cleared"
        self._changes.events.append(
            event("quality", time_ms, gauge=gauge_id, flag=name, state=state, reason=reason)
        )
        if name not in _ALARMING:
            return
        alarm_id = f"{name}:{gauge_id}" if gauge_id else name
        if raised:
            subject = self._site.network.by_id[gauge_id].name if gauge_id else "Feed lost"
            text = f"{subject}: {reason}"
            self._board.sound(Alarm(alarm_id, "quality", text, time_ms, gauge=gauge_id, flag=name))
        else:
            self._board.calm(alarm_id, time_ms)
