"""Return-period alerts: one per gauge or catchment, raised by new rain, cleared by a dry gap."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial

from ingest.readings import UM_PER_MM, Reading
from ingest.times import DAY_MS, MINUTE_MS, ceil_to
from monitor.engine import words
from monitor.engine.alarms import Alarm
from monitor.engine.board import AlarmBoard
from monitor.engine.events import event
from monitor.engine.knowledge import DISTRUSTED, Knowledge
from monitor.engine.quality import Quality
from monitor.engine.state import Alert, Changes, State, Watch
from monitor.rain.idf import IdfTable
from monitor.rain.levels import Crossing, Margin, fire, fired_years, margin, rearmed, worst
from monitor.rain.neighbours import is_confirmed
from monitor.rain.windows import RainSeries
from monitor.site.model import Catchment, Site

LATE_AFTER_MS = 10 * MINUTE_MS
# How long to wait for the rest of a backlog before believing that it has turned dry.
BACKLOG_GRACE_MS = 5 * MINUTE_MS
_CONFIRMED_WITHIN_MS = 30 * MINUTE_MS

# "gauge" or "catchment", and its id.
Place = tuple[str, str]


class Alerts:
    def __init__(
        self,
        site: Site,
        state: State,
        changes: Changes,
        knowledge: Knowledge,
        quality: Quality,
        board: AlarmBoard,
        storm_for: Callable[[str, int], str],
    ) -> None:
        """`storm_for` gives the storm of a place's rain at a time, and opens one if need be."""
        self._site, self._state, self._changes = site, state, changes
        self._knowledge, self._quality, self._board = knowledge, quality, board
        self._storm_for = storm_for
        self._catchments = {c.id: c for c in site.catchments if c.curves}
        self._catchments_of: dict[str, list[str]] = {gauge: [] for gauge in state.gauges}
        for catchment in self._catchments.values():
            for gauge_id in catchment.weights:
                self._catchments_of[gauge_id].append(catchment.id)
        places = [("gauge", g) for g in state.gauges] + [("catchment", c) for c in self._catchments]
        self._open = {place for place in places if self._watch(place).alert}
        # These only spare work, so they are no part of the state.
        self._margins: dict[str, Margin] = {}

    @property
    def any_open(self) -> bool:
        return bool(self._open)

    def new_rain(self, reading: Reading, depth_um: int, *, is_newest: bool) -> None:
        """Judge a gauge that a reading has just been added to. Its catchments wait for a tick."""
        gauge_id, time_ms, _, interval_ms, _ = reading
        begun_ms = time_ms - (interval_ms or 1)
        for catchment_id in self._catchments_of[gauge_id]:
            unjudged_ms = self._state.catchments[catchment_id].unjudged_ms
            unjudged_ms.setdefault(ceil_to(time_ms, MINUTE_MS), begun_ms)
            self._changes.catchments.add(catchment_id)

        series, known = self._state.rain[gauge_id], self._margins.get(gauge_id)
        if is_newest and known and known.covers(series.added_um, begun_ms):
            return
        curves, watch = self._site.curves_at(gauge_id), self._state.gauges[gauge_id]
        if curves is None:
            return
        if is_newest:
            crossing = _judge_newest(curves, watch, series, begun_ms, time_ms)
            self._margins[gauge_id] = margin(curves, watch.fired_um, series, time_ms)
        else:
            crossing = _judge_late(curves, watch, series, begun_ms, time_ms, depth_um)
            self._margins.pop(gauge_id, None)
        if crossing:
            self._announce(("gauge", gauge_id), crossing, time_ms)

    def judge_catchments(self, now_ms: int) -> None:
        for catchment in self._catchments.values():
            unjudged_ms = self._state.catchments[catchment.id].unjudged_ms
            if due_ms := sorted(end_ms for end_ms in unjudged_ms if end_ms <= now_ms):
                self._changes.catchments.add(catchment.id)
                from_ms = min([unjudged_ms.pop(end_ms) for end_ms in due_ms])
                self._judge_catchment(catchment, from_ms, sorted({*due_ms, now_ms}))

    def clear_dry(self, now_ms: int) -> None:
        for kind, place_id in sorted(self._open):
            if kind == "gauge":
                is_over = self._is_dry(place_id, now_ms)
            else:
                is_over = self._is_catchment_dry(self._catchments[place_id], now_ms)
            if is_over:
                self._clear((kind, place_id), now_ms)

    def levels_years(self, now_ms: int) -> tuple[dict[str, float], dict[str, float]]:
        """By gauge and by catchment, the level that a warning would have to exceed to be news."""
        gauges = {
            gauge_id: _level_years(curves, watch, partial(_window_um, series, now_ms))
            for (gauge_id, watch), series in zip(
                self._state.gauges.items(), self._state.rain.values(), strict=True
            )
            if (watch.fired_um or watch.alert) and (curves := self._site.curves_at(gauge_id))
        }
        catchments = {
            c.id: _level_years(
                c.curves, self._state.catchments[c.id], partial(self._areal_um, c, now_ms)
            )
            for c in self._catchments.values()
            if c.curves
        }
        return gauges, catchments

    def _judge_catchment(self, catchment: Catchment, from_ms: int, ends_ms: list[int]) -> None:
        curves, watch = catchment.curves, self._state.catchments[catchment.id]
        assert curves
        watch.fired_um = rearmed(
            curves, watch.fired_um, partial(self._areal_um, catchment, from_ms)
        )
        most_um = max(self._state.rain[gauge_id].held_um for gauge_id in catchment.weights)
        within_reach = [d for d, levels in curves.thresholds_um.items() if levels[0] <= most_um]
        for end_ms in ends_ms:
            crossings = [
                fire(curves, watch.fired_um, d, end_ms, self._areal_um(catchment, end_ms, d))
                for d in within_reach
            ]
            if crossing := worst(crossings):
                self._announce(("catchment", catchment.id), crossing, end_ms)

    def _areal_um(self, catchment: Catchment, end_ms: int, duration_min: int) -> int:
        return self._knowledge.areal_um(catchment, end_ms, duration_min * MINUTE_MS)[0]

    def _announce(self, place: Place, crossing: Crossing, rain_ms: int) -> None:
        kind, place_id = place
        watch = self._watch(place)
        storm_id = self._storm_for(place_id, crossing.end_ms)
        standing = watch.alert
        if standing and standing.storm_id != storm_id:
            # An alert left open by an earlier storm must not hide one that owes it no rain.
            is_fresh = crossing.end_ms - crossing.duration_min * MINUTE_MS >= watch.alerted_ms
            standing = None if is_fresh else standing
        if standing and crossing.period_years <= standing.return_period_years:
            return
        is_gauge = kind == "gauge"
        watch.alert = alert = Alert(
            storm_id=storm_id,
            return_period_years=_plain(crossing.period_years),
            duration_min=crossing.duration_min,
            depth_mm=crossing.depth_um / UM_PER_MM,
            threshold_mm=crossing.threshold_um / UM_PER_MM,
            late=self._state.now_ms - rain_ms > LATE_AFTER_MS,
            confirmed=self._is_confirmed(place_id, crossing) if is_gauge else None,
            flags=sorted(self._state.gauges[place_id].flags) if is_gauge else [],
        )
        watch.alerted_ms = crossing.end_ms
        self._open.add(place)
        self._emit(place, "escalated" if standing else "raised", crossing.end_ms, alert)
        names = self._site.network.by_id if is_gauge else self._catchments
        self._board.sound(
            Alarm(
                alarm_id=f"rain:{kind}:{place_id}",
                kind="rain",
                text=words.alert_text(names[place_id].name, asdict(alert)),
                raised_ms=crossing.end_ms,
                gauge=place_id if is_gauge else None,
                catchment=None if is_gauge else place_id,
                storm_id=storm_id,
                return_period_years=alert.return_period_years,
            )
        )

    def _clear(self, place: Place, now_ms: int) -> None:
        kind, place_id = place
        watch = self._watch(place)
        assert watch.alert
        self._emit(place, "cleared", now_ms, watch.alert)
        watch.alert = None
        self._open.remove(place)
        (self._changes.gauges if kind == "gauge" else self._changes.catchments).add(place_id)
        self._board.calm(f"rain:{kind}:{place_id}", now_ms)

    def _emit(self, place: Place, state: str, time_ms: int, alert: Alert) -> None:
        where = {"gauge": None, "catchment": None, place[0]: place[1]}
        self._changes.events.append(event("alert", time_ms, state=state, **where, **asdict(alert)))

    def _is_confirmed(self, gauge_id: str, crossing: Crossing) -> bool | None:
        from_ms = crossing.end_ms - max(crossing.duration_min * MINUTE_MS, _CONFIRMED_WITHIN_MS)
        around_um = self._quality.neighbours_um(gauge_id, from_ms, crossing.end_ms)
        return is_confirmed(crossing.depth_um, around_um)

    def _is_dry(self, gauge_id: str, now_ms: int) -> bool:
        gauge = self._state.gauges[gauge_id]
        return (
            (gauge.late_rain_ms is None or now_ms - gauge.late_rain_ms >= BACKLOG_GRACE_MS)
            and DISTRUSTED.isdisjoint(gauge.flags)
            and self._knowledge.has_been_dry(gauge_id, self._site.storm_gap_ms, now_ms)
        )

    def _is_catchment_dry(self, catchment: Catchment, now_ms: int) -> bool:
        """Every gauge that brought its rain is dry. One that has long been dead holds nothing."""
        dry = [gauge_id for gauge_id in catchment.weights if self._is_dry(gauge_id, now_ms)]
        return bool(dry) and not any(
            self._state.rain[gauge_id].window_um(now_ms, DAY_MS)
            for gauge_id in catchment.weights
            if gauge_id not in dry
        )

    def _watch(self, place: Place) -> Watch:
        kind, place_id = place
        return (self._state.gauges if kind == "gauge" else self._state.catchments)[place_id]


def _judge_newest(
    curves: IdfTable, watch: Watch, series: RainSeries, begun_ms: int, time_ms: int
) -> Crossing | None:
    # Windows only fall between readings, so they were lowest as this one began.
    watch.fired_um = rearmed(curves, watch.fired_um, partial(_window_um, series, begun_ms))
    crossings = []
    for duration_min, thresholds_um in reversed(curves.thresholds_um.items()):
        duration_ms = duration_min * MINUTE_MS
        if series.added_um - series.total_um(begun_ms - duration_ms) >= thresholds_um[0]:
            depth_um, end_ms = series.peak(duration_ms, begun_ms, time_ms)
            crossings.append(fire(curves, watch.fired_um, duration_min, end_ms, depth_um))
    return worst(crossings)


def _judge_late(
    curves: IdfTable, watch: Watch, series: RainSeries, begun_ms: int, time_ms: int, depth_um: int
) -> Crossing | None:
    """Look at every window that holds a late reading, for a level that it alone has tipped."""
    crossings = []
    for duration_min, thresholds_um in curves.thresholds_um.items():
        duration_ms = duration_min * MINUTE_MS
        until_ms = time_ms + duration_ms - 1
        if series.total_um(until_ms) - series.total_um(begun_ms - duration_ms) < thresholds_um[0]:
            continue
        peak_um, end_ms = series.peak(duration_ms, begun_ms, until_ms)
        if not any(peak_um - depth_um < level_um <= peak_um for level_um in thresholds_um):
            continue
        # What had fired then is not remembered, so the windows on either side stand in for it.
        before_um, _ = series.peak(duration_ms, begun_ms - duration_ms, begun_ms)
        after_um, _ = series.peak(duration_ms, until_ms, until_ms + duration_ms)
        fired_then = {duration_min: max(before_um, after_um)}
        if crossing := fire(curves, fired_then, duration_min, end_ms, peak_um):
            crossings.append(crossing)
            fired_um = max(watch.fired_um.get(duration_min, 0), crossing.threshold_um)
            watch.fired_um[duration_min] = fired_um
    return worst(crossings)


def _window_um(series: RainSeries, end_ms: int, duration_min: int) -> int:
    return series.window_um(end_ms, duration_min * MINUTE_MS)


def _level_years(curves: IdfTable, watch: Watch, window_um: Callable[[int], int]) -> float:
    standing_years = watch.alert.return_period_years if watch.alert else 0
    return max(standing_years, fired_years(curves, rearmed(curves, watch.fired_um, window_um)))


def _plain(years: float) -> float:
    """So that JSON says 10, not 10.0."""
    return int(years) if years == int(years) else years
