"""The one engine behind run, replay and analyze."""

from bisect import bisect_right

import numpy as np

from ingest.payloads.native import encode
from ingest.readings import UM_PER_MM, End, Fault, Reading, Tick
from ingest.timeline import tick_interval_ms
from ingest.times import HOUR_MS, MINUTE_MS, SECOND_MS, ceil_to, floor_to, iso_utc, to_datetime
from monitor.engine.alarms import AlarmState, Command
from monitor.engine.alerts import BACKLOG_GRACE_MS, LATE_AFTER_MS, Alerts
from monitor.engine.board import AlarmBoard
from monitor.engine.events import event
from monitor.engine.flags import Flags
from monitor.engine.jobs import LONGEST_LEAD_MS, STEP_HISTORY_MS, STEP_MS, StepJob, StormJob
from monitor.engine.knowledge import Knowledge
from monitor.engine.quality import Quality
from monitor.engine.silence import FEED_LOST_AFTER_MS, Silence
from monitor.engine.state import Changes, GaugeState, SetAside, State
from monitor.rain import storms
from monitor.site.model import Site

Input = Reading | Fault | Tick | Command | End

# Live, a tick waits this long for the readings that are stamped on it.
_SETTLE_MS = 10 * SECOND_MS
# So long after the last reading, no flag but `broken` is still waiting to change.
_QUIET_AFTER_MS = 75 * MINUTE_MS


class Engine:
    """Give it inputs with `apply`, and take what they caused from `changes`."""

    def __init__(self, site: Site, state: State | None = None, *, live: bool = False) -> None:
        self.state = state = state or State(site)
        self.changes = changes = Changes()
        self._site, self._network, self._live = site, site.network, live
        self._tick_ms = tick_interval_ms(site.network)
        self._maintenance_edges_ms = sorted(
            ms for periods in site.network.maintenance_ms.values() for p in periods for ms in p
        )

        self._knowledge = Knowledge(site, state)
        self._board = AlarmBoard(state, changes)
        self._flags = Flags(site, state, changes, self._board)
        self._silence = Silence(site, state, self._flags)
        self._quality = Quality(site, state, self._knowledge, self._flags)
        self._alerts = Alerts(
            site, state, changes, self._knowledge, self._quality, self._board, self._storm_for
        )
        self._storms = storms.StormDetector(len(state.gauges), site.storm_gap_ms)
        self._storms.storm = state.network.storm
        self._storms.closed_ms = state.network.storm_closed_ms
        self._storms.spells = {id_: g.spell for id_, g in state.gauges.items() if g.spell}

    def apply(self, item: Input) -> None:
        """The first input that an engine ever sees must be a tick."""
        if isinstance(item, Reading):
            self._read(item)
        elif isinstance(item, Tick):
            self._advance(item)
        elif isinstance(item, Command):
            self._obey(item)
        elif isinstance(item, End):
            self._finish(item.time_ms)
        elif item.gauge in self.state.gauges:
            self._flags.raise_(item.gauge, item.flag, item.time_ms, item.reason)

    def _obey(self, command: Command) -> None:
        alarm = self.state.alarms.get(command.alarm_id)
        is_repair = alarm and (alarm.state, command.action) == (
            AlarmState.OUT_OF_SERVICE,
            "restore",
        )
        if alarm and is_repair and alarm.gauge and alarm.flag in ("broken", "blocked"):
            self._quality.mend(alarm.gauge, command.by)
        self._board.obey(command)

    def _read(self, reading: Reading) -> None:
        gauge_id, time_ms, depth_um, interval_ms, _ = reading
        gauge, network = self.state.gauges.get(gauge_id), self.state.network
        if gauge is None:
            self._set_aside(reading, "unknown_gauge", f"{gauge_id} is no longer in the gauge list")
            return
        self.changes.gauges.add(gauge_id)
        coverage = gauge.coverage
        if depth_um is None:
            coverage.miss(time_ms, interval_ms)
            return
        if depth_um and self._is_known_already(reading):
            return

        if coverage.heard_ms is None or time_ms > coverage.heard_ms:
            if self._live:
                self._quality.check_clock(gauge_id, time_ms, gauge, self.state.now_ms)
            if coverage.heard_ms is None:
                network.record_from_ms = min(network.record_from_ms, time_ms - interval_ms)
            if network.heard_ms is None or time_ms > network.heard_ms:
                network.heard_ms = time_ms
        gap = coverage.hear(time_ms, interval_ms, self._network.heartbeat_ms)
        if gauge.flags or network.feed_lost_since_ms is not None:
            self._silence.heard(gauge_id, time_ms)
        if depth_um:
            if gap:
                self._quality.check_backlog(reading, depth_um, gap)
            self._rain(reading, depth_um, gauge)

    def _is_known_already(self, reading: Reading) -> bool:
        stored_um = self.state.rain[reading.gauge].depth_of_um(reading.time_ms, reading.seq)
        if stored_um is None:
            return False
        if stored_um == reading.depth_um:
            self.changes.counts["repeat"] += 1
        else:
            reason = f"{reading.gauge} has already reported {stored_um / UM_PER_MM:g} mm"
            self._set_aside(reading, "conflict", f"{reason} for {iso_utc(reading.time_ms)}")
        return True

    def _rain(self, reading: Reading, depth_um: int, gauge: GaugeState) -> None:
        gauge_id, time_ms, _, interval_ms, seq = reading
        if self._network.maintenance_ms and self._network.in_maintenance(gauge_id, time_ms):
            self.changes.counts["maintenance"] += 1
            return
        is_newest = gauge.wet_ms is None or time_ms >= gauge.wet_ms
        if is_newest:
            gauge.wet_ms = time_ms
        if objection := self._quality.objection(reading, depth_um, gauge):
            self.changes.counts[objection] += 1
            return

        series = self.state.rain[gauge_id]
        series.add(time_ms, depth_um, interval_ms, seq)
        self.changes.rain.append(reading)
        if self.state.now_ms - time_ms > LATE_AFTER_MS:
            gauge.late_rain_ms = self.state.now_ms
        recent_um = series.window_um(time_ms, storms.RECENT_MS)
        self._note_for_storm(gauge_id, time_ms - interval_ms, time_ms, recent_um)
        gauge.spell = self._storms.spells.get(gauge_id, gauge.spell)
        self._alerts.new_rain(reading, depth_um, is_newest=is_newest)

    def _set_aside(self, reading: Reading, kind: str, reason: str) -> None:
        topic = f"rain/{self._network.name}/{reading.gauge}"
        self.changes.set_aside.append(SetAside(kind, reason, topic, encode(reading).decode()))

    def _note_for_storm(self, place_id: str, from_ms: int, to_ms: int, recent_um: int) -> None:
        if not self._storms.rain(place_id, from_ms, to_ms, recent_um):
            return
        network = self.state.network
        network.storm = storm = self._storms.storm
        assert storm
        network.storm_id = to_datetime(storm.start_ms).strftime("%Y%m%dT%H%M%SZ")
        network.storm_held_until_ms = self.state.now_ms + BACKLOG_GRACE_MS
        self.changes.events.append(
            event("storm", storm.start_ms, state="started", storm_id=network.storm_id)
        )

    def _storm_for(self, place_id: str, time_ms: int) -> str:
        """Rain enough for an alert is a storm, however slowly it came."""
        if not self._storms.storm:
            self._note_for_storm(place_id, time_ms, time_ms, storms.VERY_WET_UM)
            if place_id not in self.state.gauges:
                self._storms.spells.pop(place_id, None)
        assert self.state.network.storm_id
        return self.state.network.storm_id

    def _advance(self, tick: Tick) -> None:
        network = self.state.network
        until_ms = tick.time_ms - (_SETTLE_MS if self._live and self._tick_ms == MINUTE_MS else 0)
        if network.clock_ms is None:
            network.clock_ms = network.listening_since_ms = network.record_from_ms = tick.time_ms
            network.ticked_ms = floor_to(until_ms, self._tick_ms)
            self._quality.check_maintenance(tick.time_ms)
        now_ms = max(network.clock_ms, tick.time_ms)
        # A leap of the wall clock means that the whole monitor was down.
        was_down = self._live and now_ms - network.clock_ms >= FEED_LOST_AFTER_MS
        if was_down or not tick.feed_up:
            self._silence.link(now_ms, up=False)
        while (tick_ms := self._next_tick_ms(until_ms)) <= until_ms:
            network.clock_ms = max(network.clock_ms, tick_ms)
            self._tick(tick_ms)
        network.clock_ms = now_ms
        if tick.feed_up:
            self._silence.link(now_ms, up=True)

    def _next_tick_ms(self, until_ms: int) -> int:
        """The next tick at which anything can happen, so that dry months take no time."""
        network = self.state.network
        next_ms = network.ticked_ms + self._tick_ms
        is_awake = network.heard_ms is not None and next_ms - network.heard_ms < _QUIET_AFTER_MS
        if is_awake or network.storm or self._alerts.any_open or self._board.has_shelved:
            return next_ms
        if self._network.heartbeat_ms and network.feed_lost_since_ms is None:
            return next_ms
        if any("broken" in gauge.flags for gauge in self.state.gauges.values()):
            return next_ms
        edge = bisect_right(self._maintenance_edges_ms, network.ticked_ms)
        due_ms = min([floor_to(until_ms, self._tick_ms), *self._maintenance_edges_ms[edge:][:1]])
        return max(next_ms, ceil_to(due_ms, self._tick_ms))

    def _tick(self, now_ms: int) -> None:
        network = self.state.network
        previous_ms, network.ticked_ms = network.ticked_ms, now_ms
        is_step = now_ms % STEP_MS == 0
        is_listening = network.feed_down_since_ms is None and network.feed_lost_since_ms is None

        self._quality.check_maintenance(now_ms)
        if is_step or self._network.heartbeat_ms:
            self._silence.tick(now_ms)
        if is_step and is_listening:
            self._quality.review(now_ms)
        self._alerts.judge_catchments(now_ms)
        if is_listening:
            self._alerts.clear_dry(now_ms)
        self._board.tick(now_ms)

        if network.storm and self._is_storm_over(network.storm, now_ms, is_listening):
            self._close_storm(now_ms)
        if network.storm and is_step and is_listening:
            self.changes.jobs.append(self._step_job(now_ms))
        if now_ms // HOUR_MS != previous_ms // HOUR_MS:
            self._forget()

    def _is_storm_over(self, storm: storms.Storm, now_ms: int, is_listening: bool) -> bool:
        network = self.state.network
        if now_ms - storm.start_ms >= storms.LONGEST_STORM_MS:
            return True
        held_ms = max(network.storm_held_until_ms, network.listening_since_ms + BACKLOG_GRACE_MS)
        if not is_listening or now_ms < held_ms or now_ms < self._storms.due_to_end_ms():
            return False
        gauges = self.state.gauges
        if all(self._knowledge.unknown_since_ms(id_, now_ms) is not None for id_ in gauges):
            return False
        unreported = [
            id_
            for id_, gauge in gauges.items()
            if gauge.wet_ms == gauge.coverage.heard_ms and gauge.coverage.awaits_report(now_ms)
        ]
        return not self._storms.may_go_on(unreported)

    def _close_storm(self, now_ms: int) -> None:
        network = self.state.network
        assert network.storm and network.storm_id
        start_ms = network.storm.start_ms
        rain = storms.storm_rain(self._knowledge.rainfall(start_ms - 1, now_ms), start_ms, now_ms)
        self.changes.jobs.append(StormJob(network.storm_id, now_ms, rain))
        self._storms.close(now_ms)
        network.storm, network.storm_closed_ms = None, now_ms

    def _step_job(self, now_ms: int) -> StepJob:
        rain = self._knowledge.rainfall(now_ms - STEP_HISTORY_MS, now_ms, under_way=True)
        totals_um = [(series, series.total_um(now_ms)) for series in self.state.rain.values()]
        long_windows_mm = {}
        for minutes in self._site.windows_min:
            if minutes * MINUTE_MS > STEP_HISTORY_MS:
                from_ms = now_ms + LONGEST_LEAD_MS - minutes * MINUTE_MS
                depths_um = [total - series.total_um(from_ms) for series, total in totals_um]
                long_windows_mm[minutes] = np.array(depths_um) / UM_PER_MM
        assert self.state.network.storm_id
        levels_years = self._alerts.levels_years(now_ms)
        return StepJob(self.state.network.storm_id, rain, long_windows_mm, *levels_years)

    def _forget(self) -> None:
        until_ms = self.state.retained_from_ms
        for gauge_id, gauge in self.state.gauges.items():
            self.state.rain[gauge_id].forget(until_ms)
            if gauge.coverage.gaps:
                gauge.coverage.forget(until_ms)

    def _finish(self, end_ms: int) -> None:
        self._advance(Tick(end_ms))
        self._alerts.judge_catchments(ceil_to(end_ms, MINUTE_MS))
        if self.state.network.storm:
            self._close_storm(end_ms)
