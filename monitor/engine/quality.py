"""Tell a broken gauge from a cloudburst.

Only the impossible, and a gauge already shown to be broken, are kept out of the windows. Every
other doubt is a flag, and the rain still alerts.
"""

from itertools import pairwise

from ingest.limits import SHORTEST_JUDGED_MS, fastest_refill_ms, is_possible
from ingest.readings import Reading
from ingest.times import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS
from monitor.engine import words
from monitor.engine.flags import Flags
from monitor.engine.knowledge import Knowledge
from monitor.engine.state import GaugeState, State
from monitor.rain import neighbours
from monitor.rain.coverage import Period
from monitor.site.model import Site

_IMPOSSIBLE_IN_A_DAY_IS_BROKEN = 3
# More than a lone shower is likely to bring, and about as much as it takes to fake an alert.
_ISOLATED_IS_BROKEN_UM = 30_000
# A broken gauge is believed again once it has been dry for as long as it misbehaved.
_SHORTEST_PROBATION_MS = 6 * HOUR_MS
_LONGEST_PROBATION_MS = DAY_MS

_PASSING_FLAGS = ("impossible", "bounce", "backlog", "counter")
_PASSES_AFTER_MS = HOUR_MS

_CLOCK_AHEAD_MS = 90 * SECOND_MS
_CLOCK_BEHIND_MS = 5 * MINUTE_MS
# A backlog catches up sooner than this. A wrong clock does not.
_DRIFT_AFTER_MS = 30 * MINUTE_MS


class Quality:
    def __init__(self, site: Site, state: State, knowledge: Knowledge, flags: Flags) -> None:
        self._network, self._state = site.network, state
        self._knowledge, self._flags = knowledge, flags
        self._heartbeat_ms = site.network.heartbeat_ms
        ids = site.network.ids
        self._neighbours = {
            gauge_id: [ids[other] for other in near]
            for gauge_id, near in zip(ids, neighbours.nearest(site.network.xy_m), strict=True)
        }
        self._refill_ms = {g.id: fastest_refill_ms(g.bucket_um or 0) for g in site.network.gauges}

    def objection(self, reading: Reading, depth_um: int, gauge: GaugeState) -> str | None:
        """The flag that keeps a wet reading out of the windows, if any does."""
        gauge_id, time_ms, _, interval_ms, _ = reading
        if "broken" in gauge.flags:
            return "broken"
        if not interval_ms and self._is_bounce(gauge_id, time_ms, depth_um):
            reason = "two tips closer than the bucket can refill were counted as one"
            self._flags.raise_(gauge_id, "bounce", time_ms, reason)
            return "bounce"
        series = self._state.rain[gauge_id]
        if interval_ms < SHORTEST_JUDGED_MS and not is_possible(series.held_um + depth_um, 0):
            depth_um += series.window_um(time_ms, SHORTEST_JUDGED_MS)
        if not is_possible(depth_um, interval_ms):
            self._note_impossible(reading, depth_um, gauge)
            return "impossible"
        if "blocked" in gauge.flags:
            since_ms = gauge.flags["blocked"].since_ms
            self._flags.clear(gauge_id, "blocked", time_ms - interval_ms, "it has tipped again")
            self.check_backlog(reading, depth_um, (since_ms, time_ms - interval_ms))
        return None

    def check_backlog(self, reading: Reading, depth_um: int, gap: Period) -> None:
        from_ms, to_ms = gap
        if to_ms - from_ms < max(neighbours.BACKLOG_AFTER_MS, 2 * reading.interval_ms):
            return
        if neighbours.is_backlog(depth_um, self.neighbours_um(reading.gauge, from_ms, to_ms)):
            reason = (
                f"{words.depth(depth_um)} at once after {words.span(to_ms - from_ms)} unknown "
                "may be the rain of all that time"
            )
            self._flags.raise_(reading.gauge, "backlog", reading.time_ms, reason)

    def check_clock(self, gauge_id: str, time_ms: int, gauge: GaugeState, now_ms: int) -> None:
        """Compare a gauge's newest stamp with the time at which it arrived."""
        ahead_ms = time_ms - now_ms
        if -_CLOCK_BEHIND_MS <= ahead_ms <= _CLOCK_AHEAD_MS:
            if gauge.skewed_since_ms is not None:
                gauge.skewed_since_ms = None
                self._flags.clear(gauge_id, "clock_drift", now_ms, "its stamps are on time")
        elif gauge.skewed_since_ms is None:
            gauge.skewed_since_ms = now_ms
        elif now_ms - gauge.skewed_since_ms >= _DRIFT_AFTER_MS:
            reason = f"its clock runs {words.span(abs(ahead_ms))} "
            reason += "ahead" if ahead_ms > 0 else "behind"
            self._flags.raise_(gauge_id, "clock_drift", now_ms, reason)

    def neighbours_um(self, gauge_id: str, from_ms: int, to_ms: int) -> list[int]:
        """The depths of those neighbours that were known in a period."""
        return [
            self._state.rain[other].window_um(to_ms, to_ms - from_ms)
            for other in self._neighbours[gauge_id]
            if self._knowledge.is_known(other, from_ms, to_ms)
        ]

    def mend(self, gauge_id: str, by: str) -> None:
        """Take an operator's word that a gauge has been repaired."""
        self._state.gauges[gauge_id].impossible_ms.clear()
        for name in ("broken", "isolated", "blocked"):
            self._flags.clear(gauge_id, name, self._state.now_ms, f"returned to service by {by}")

    def check_maintenance(self, now_ms: int) -> None:
        for gauge_id in self._network.maintenance_ms:
            if self._network.in_maintenance(gauge_id, now_ms + 1):
                self._flags.raise_(gauge_id, "maintenance", now_ms, "under maintenance")
            else:
                self._flags.clear(gauge_id, "maintenance", now_ms, "back in service")

    def review(self, now_ms: int) -> None:
        """Compare the gauges with each other, and drop the flags whose cause has passed."""
        wet = set()
        for gauge_id, gauge in self._state.gauges.items():
            if gauge.flags:
                self._drop_passed(gauge_id, gauge, now_ms)
            if gauge.wet_ms is not None and now_ms - gauge.wet_ms < neighbours.BLOCKED_AFTER_MS:
                wet.add(gauge_id)
                self._check_isolated(gauge_id, gauge, now_ms)
        if wet:
            for gauge_id, near in self._neighbours.items():
                if gauge_id not in wet and not wet.isdisjoint(near[:2]):
                    self._check_blocked(gauge_id, now_ms)

    def _is_bounce(self, gauge_id: str, time_ms: int, depth_um: int) -> bool:
        if depth_um != self._network.by_id[gauge_id].bucket_um:
            return False
        within_ms = self._refill_ms[gauge_id]
        near_ms = self._state.rain[gauge_id].times_ms(time_ms - within_ms, time_ms + within_ms - 1)
        # Tips that share a stamp come from a coarse clock.
        return bool(near_ms) and time_ms not in near_ms

    def _note_impossible(self, reading: Reading, depth_um: int, gauge: GaugeState) -> None:
        gauge_id, time_ms, _, interval_ms, _ = reading
        gauge.coverage.add_gap(time_ms - interval_ms, time_ms)
        amount = f"{words.depth(depth_um)} in {words.span(max(interval_ms, SHORTEST_JUDGED_MS))}"
        self._flags.raise_(gauge_id, "impossible", time_ms, f"{amount} is impossible; not counted")
        recent_ms = {ms for ms in (*gauge.impossible_ms, time_ms) if ms > time_ms - DAY_MS}
        gauge.impossible_ms = sorted(recent_ms)[-_IMPOSSIBLE_IN_A_DAY_IS_BROKEN:]
        if len(recent_ms) >= _IMPOSSIBLE_IN_A_DAY_IS_BROKEN:
            self._condemn(gauge_id, time_ms, time_ms, "it keeps reporting impossible rain")

    def _condemn(self, gauge_id: str, since_ms: int, now_ms: int, evidence: str) -> None:
        reason = f"broken, and raises no rain alerts: {evidence}"
        self._flags.raise_(gauge_id, "broken", now_ms, reason, since_ms=since_ms)

    def _check_isolated(self, gauge_id: str, gauge: GaugeState, now_ms: int) -> None:
        from_ms = now_ms - neighbours.ISOLATED_AFTER_MS
        if gauge.spell is None or gauge.spell.first_ms > from_ms or "broken" in gauge.flags:
            return
        series = self._state.rain[gauge_id]
        depth_um = series.window_um(now_ms, neighbours.ISOLATED_AFTER_MS)
        around_um = self.neighbours_um(gauge_id, from_ms, now_ms)
        if neighbours.is_in_company(depth_um, around_um):
            self._flags.clear(gauge_id, "isolated", now_ms, "its neighbours are as wet")
        if not neighbours.is_isolated(depth_um, around_um):
            return
        stamps_ms = [from_ms, *series.times_ms(from_ms, now_ms), now_ms]
        if any(b - a > neighbours.ISOLATED_PAUSE_MS for a, b in pairwise(stamps_ms)):
            return
        since_ms = gauge.flags["isolated"].since_ms if "isolated" in gauge.flags else from_ms
        reason = (
            f"{words.depth(series.window_um(now_ms, now_ms - since_ms))} in "
            f"{words.span(now_ms - since_ms)} without a pause, while its neighbours stayed dry"
        )
        self._flags.raise_(gauge_id, "isolated", now_ms, reason, since_ms=from_ms)
        # By the lightest hour, so that a real cloudburst on a dripping gauge does not condemn it.
        hours_ms = range(now_ms, from_ms, -HOUR_MS)
        lightest_um = min(series.window_um(end_ms, HOUR_MS) for end_ms in hours_ms)
        if lightest_um * (now_ms - since_ms) / HOUR_MS >= _ISOLATED_IS_BROKEN_UM:
            self._condemn(gauge_id, since_ms, now_ms, reason)

    def _check_blocked(self, gauge_id: str, now_ms: int) -> None:
        from_ms = now_ms - neighbours.BLOCKED_AFTER_MS
        is_on_record = from_ms >= self._state.network.record_from_ms
        if not is_on_record or not self._knowledge.is_known(gauge_id, from_ms, now_ms):
            return
        around_um = self.neighbours_um(gauge_id, from_ms, now_ms)
        if neighbours.is_blocked(around_um):
            mean = words.depth(sum(around_um) / len(around_um))
            reason = f"funnel may be blocked: dry for an hour while its neighbours had {mean}"
            self._flags.raise_(gauge_id, "blocked", now_ms, reason, since_ms=from_ms)

    def _drop_passed(self, gauge_id: str, gauge: GaugeState, now_ms: int) -> None:
        for name in _PASSING_FLAGS:
            if name in gauge.flags and now_ms - gauge.flags[name].renewed_ms >= _PASSES_AFTER_MS:
                self._flags.clear(gauge_id, name, now_ms, "not seen for an hour")
        if gauge.wet_ms is None or gauge.coverage.unknown_since_ms(now_ms, self._heartbeat_ms):
            return
        dry_ms = now_ms - gauge.wet_ms
        if dry_ms >= _PASSES_AFTER_MS:
            self._flags.clear(gauge_id, "isolated", now_ms, "dry for an hour")
        if broken := gauge.flags.get("broken"):
            misbehaved_ms = gauge.wet_ms - broken.since_ms
            if dry_ms >= min(max(misbehaved_ms, _SHORTEST_PROBATION_MS), _LONGEST_PROBATION_MS):
                self._flags.clear(gauge_id, "broken", now_ms, f"dry for {words.span(dry_ms)}")
