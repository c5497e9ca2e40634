"""Silent gauges, and a lost feed: one alarm for all of them, not one each."""

from ingest.times import MINUTE_MS, SECOND_MS
from monitor.engine import words
from monitor.engine.flags import Flags
from monitor.engine.state import GaugeState, State
from monitor.site.model import Site

# A restart of the broker or of a worker is over sooner, and loses nothing.
FEED_LOST_AFTER_MS = 30 * SECOND_MS
# Archives drop single rows all the time.
_MISSING_IS_SILENT_AFTER_MS = 30 * MINUTE_MS


class Silence:
    def __init__(self, site: Site, state: State, flags: Flags) -> None:
        self._state, self._flags = state, flags
        self._heartbeat_ms = site.network.heartbeat_ms

    def link(self, now_ms: int, *, up: bool) -> None:
        """Note whether messages can reach the monitor."""
        network = self._state.network
        if up:
            network.feed_down_since_ms = None
            if network.feed_lost_since_ms is not None and not self._heartbeat_ms:
                self._regain_feed(now_ms)
            return
        if network.feed_down_since_ms is None:
            network.feed_down_since_ms = self._state.now_ms
        if now_ms - network.feed_down_since_ms >= FEED_LOST_AFTER_MS:
            self._lose_feed(network.feed_down_since_ms, now_ms, "no readings reach the monitor")

    def heard(self, gauge_id: str, time_ms: int) -> None:
        """A gauge has spoken. A backlog does not count until it has caught up."""
        now_ms = max(self._state.now_ms, time_ms)
        if self._heartbeat_ms and now_ms - time_ms > self._heartbeat_ms:
            return
        if self._state.network.feed_lost_since_ms is not None:
            self._regain_feed(now_ms)
        if self._state.gauges[gauge_id].coverage.missing_since_ms is None:
            self._flags.clear(gauge_id, "silent", now_ms, "reporting again")

    def tick(self, now_ms: int) -> None:
        network = self._state.network
        if network.feed_lost_since_ms is not None or network.feed_down_since_ms is not None:
            return
        # One fast clock must not make the others look late.
        heard_ms = min(self._counted_from_ms(network.heard_ms), now_ms)
        if self._heartbeat_ms and now_ms - heard_ms > self._heartbeat_ms:
            reason = f"no gauge has reported for {words.span(now_ms - heard_ms)}"
            self._lose_feed(heard_ms, now_ms, reason)
            return
        for gauge_id, gauge in self._state.gauges.items():
            if "silent" in gauge.flags or "maintenance" in gauge.flags:
                continue
            if (since_ms := self._silent_since_ms(gauge, heard_ms)) is not None:
                reason = f"silent for {words.span(now_ms - since_ms)}; its rain is unknown"
                self._flags.raise_(gauge_id, "silent", now_ms, reason, since_ms=since_ms)

    def _silent_since_ms(self, gauge: GaugeState, others_heard_ms: int) -> int | None:
        """A gauge is silent only once others have been heard since it fell due."""
        coverage = gauge.coverage
        if coverage.missing_since_ms is not None:
            if coverage.heard_ms is None:
                return None
            patience_ms = self._heartbeat_ms or _MISSING_IS_SILENT_AFTER_MS
        elif self._heartbeat_ms:
            patience_ms = self._heartbeat_ms
        else:
            return None
        since_ms = self._counted_from_ms(coverage.heard_ms)
        return since_ms if others_heard_ms - since_ms > patience_ms else None

    def _counted_from_ms(self, heard_ms: int | None) -> int:
        listening_since_ms = self._state.network.listening_since_ms
        return listening_since_ms if heard_ms is None else max(heard_ms, listening_since_ms)

    def _lose_feed(self, since_ms: int, now_ms: int, reason: str) -> None:
        if self._state.network.feed_lost_since_ms is None:
            self._state.network.feed_lost_since_ms = since_ms
            self._flags.announce(None, "feed_lost", now_ms, reason, raised=True)

    def _regain_feed(self, now_ms: int) -> None:
        network = self._state.network
        network.feed_lost_since_ms, network.listening_since_ms = None, now_ms
        self._flags.announce(None, "feed_lost", now_ms, "readings flow again", raised=False)
