"""What the state says of the rain, and of where it cannot be trusted."""

from array import array

import numpy as np

from monitor.engine.state import State
from monitor.rain.areal import SHARE_THAT_SPEAKS_FOR_ALL
from monitor.rain.coverage import Period, merged
from monitor.rain.rainfall import Rainfall
from monitor.site.model import Catchment, Site

# While it carries one of these flags, a gauge counts as unknown.
DISTRUSTED = frozenset({"broken", "blocked", "isolated", "maintenance"})


class Knowledge:
    def __init__(self, site: Site, state: State) -> None:
        self._site, self._state = site, state
        self._heartbeat_ms = site.network.heartbeat_ms

    def unknown_since_ms(self, gauge_id: str, now_ms: int) -> int | None:
        """Since when a gauge has been unknown, for whatever reason. None while it is known."""
        gauge = self._state.gauges[gauge_id]
        since_ms = gauge.coverage.unknown_since_ms(now_ms, self._heartbeat_ms)
        if self._heartbeat_ms and gauge.coverage.heard_ms is None:
            since_ms = self._state.retained_from_ms
        if since_ms is None:
            since_ms = self._state.network.feed_lost_since_ms
        for name, flag in gauge.flags.items():
            if name in DISTRUSTED and (since_ms is None or flag.since_ms < since_ms):
                since_ms = flag.since_ms
        return since_ms

    def is_known(self, gauge_id: str, from_ms: int, now_ms: int) -> bool:
        """Whether a gauge is known now, and was for nine tenths of the time since `from_ms`."""
        if self.unknown_since_ms(gauge_id, now_ms) is not None:
            return False
        unknown_ms = 0
        for start_ms, end_ms in reversed(self._state.gauges[gauge_id].coverage.gaps):
            if end_ms <= from_ms:
                break
            unknown_ms += max(0, min(end_ms, now_ms) - max(start_ms, from_ms))
        return unknown_ms * 10 <= now_ms - from_ms

    def has_been_dry(self, gauge_id: str, duration_ms: int, now_ms: int) -> bool:
        """Whether a gauge has reported, and without rain, for all of so long."""
        gauge = self._state.gauges[gauge_id]
        coverage = gauge.coverage
        if coverage.unknown_since_ms(now_ms, self._heartbeat_ms) is not None:
            return False
        dry_since_ms = self._state.network.listening_since_ms
        if gauge.wet_ms is not None:
            dry_since_ms = max(dry_since_ms, gauge.wet_ms)
        if coverage.gaps:
            dry_since_ms = max(dry_since_ms, coverage.gaps[-1][1])
        silence_is_dry = not self._heartbeat_ms and not coverage.awaits_report(now_ms)
        vouched_until_ms = now_ms if silence_is_dry else coverage.heard_ms
        return vouched_until_ms is not None and vouched_until_ms - dry_since_ms >= duration_ms

    def areal_um(self, catchment: Catchment, end_ms: int, duration_ms: int) -> tuple[int, float]:
        """A catchment's mean depth, and the share of its area whose gauges are known.

        The known gauges stand in for the others, but the result is never less than was recorded.
        """
        recorded_um = known_um = known_share = 0.0
        for gauge_id, weight in catchment.weights.items():
            depth_um = weight * self._state.rain[gauge_id].window_um(end_ms, duration_ms)
            if DISTRUSTED.isdisjoint(self._state.gauges[gauge_id].flags):
                recorded_um += depth_um
            if self.is_known(gauge_id, end_ms - duration_ms, end_ms):
                known_um += depth_um
                known_share += weight
        if known_share >= SHARE_THAT_SPEAKS_FOR_ALL:
            recorded_um = max(recorded_um, known_um / known_share)
        return round(recorded_um), known_share

    def rainfall(self, start_ms: int, end_ms: int, *, under_way: bool = False) -> Rainfall:
        """The network's rain. If it is still `under_way`, intervals not yet reported are gaps."""
        from_ms, to_ms, totals_um = array("q"), array("q"), array("q")
        counts = []
        gaps: list[tuple[int, int, int]] = []
        for index, (gauge_id, series) in enumerate(self._state.rain.items()):
            starts, ends, totals = series.columns(start_ms)
            from_ms += starts
            to_ms += ends
            totals_um += totals
            counts.append(len(ends))
            gaps += [(index, *gap) for gap in self._gaps(gauge_id, start_ms, end_ms, under_way)]
        # Each gauge has one total more than it has readings; no depth lies across two gauges.
        seams = np.cumsum(np.add(counts, 1))[:-1] - 1
        depth_um = np.delete(np.diff(totals_um), seams)
        gauge = np.repeat(np.arange(len(counts)), counts)
        columns = gauge, np.array(from_ms), np.array(to_ms), depth_um
        gap_rows = np.array(gaps, np.int64).reshape(-1, 3)
        rain = Rainfall(self._site.network.ids, start_ms, end_ms, *columns, gap_rows)
        return rain.between(start_ms, end_ms)

    def _gaps(self, gauge_id: str, start_ms: int, end_ms: int, under_way: bool) -> list[Period]:
        coverage = self._state.gauges[gauge_id].coverage
        gaps = [gap for gap in coverage.gaps if gap[1] > start_ms]
        since_ms = self.unknown_since_ms(gauge_id, self._state.now_ms)
        if since_ms is not None:
            gaps.append((since_ms, end_ms))
        elif under_way and coverage.awaits_report(end_ms):
            gaps.append((coverage.heard_ms or end_ms, end_ms))
        return merged(gaps) if gaps else gaps
