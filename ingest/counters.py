"""Running counters and totals, turned into rain.

A frame that follows from the last good one is believed at once, so that no alert waits. Any other
is held until later frames show whether it was corrupt or the counter really moved.
"""

from dataclasses import dataclass, field
from datetime import UTC, datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import NamedTuple, Self

import orjson

from ingest.limits import SHORTEST_JUDGED_MS, is_possible
from ingest.payloads.values import MAX_INTERVAL_MS
from ingest.readings import UM_PER_MM, Fault, Reading
from ingest.times import HOUR_MS, MINUTE_MS, SECOND_MS, to_datetime, to_ms

# Some gauges speak only when they tip: one bucket after this long fell now, not all the while.
_LONG_SILENCE_MS = 15 * MINUTE_MS
# Radio sensors send each frame several times, corrupt or not. An echo confirms nothing.
_ECHO_MS = 5 * SECOND_MS
# More than this since a supposed reset is likelier to be a count restored from memory.
_MOST_AFTER_RESET_UM_PER_MS = 120 * UM_PER_MM / HOUR_MS
# A station's clock is often not moved for summer time.
_RESTART_SLACK_MS = HOUR_MS + 5 * MINUTE_MS
_FRAMES_TO_BELIEVE_A_JUMP = 3
# A receiver that has lost its sensor shows zeros, and then the old count: that is no cloudburst.
_ZEROS_ARE_A_RESET_AFTER_MS = 6 * HOUR_MS


class Frame(NamedTuple):
    """What a counter showed, as a depth."""

    time_ms: int
    total_um: int


@dataclass(frozen=True, slots=True)
class Counter:
    """What is known of a gauge's counter beforehand."""

    gauge: str
    bucket_um: int | None = None
    wrap_um: int | None = None
    restarts_at: time | None = None
    zone: tzinfo = UTC

    def gain_um(self, before: Frame, after: Frame) -> int | None:
        """The rain between two frames, or None if the second does not plainly follow the first."""
        gain_um = after.total_um - before.total_um
        if gain_um < 0 and self._restarts_between(before, after):
            gain_um = after.total_um
        elif gain_um < 0 and self.wrap_um and gain_um + self.wrap_um <= self.wrap_um / 8:
            gain_um += self.wrap_um
        possible = gain_um >= 0 and is_possible(gain_um, after.time_ms - before.time_ms)
        return gain_um if possible else None

    def gain_over_drop_um(self, before: Frame, after: Frame) -> int | None:
        """The rain in a drop that proved real: a long way round the dial, or a start from zero."""
        if after.total_um >= before.total_um:
            return None
        gap_ms = after.time_ms - before.time_ms
        if self.wrap_um and after.total_um:
            around_um = after.total_um + self.wrap_um - before.total_um
            if 0 <= around_um <= self.wrap_um / 2 and is_possible(around_um, gap_ms):
                return around_um
        most_um = _MOST_AFTER_RESET_UM_PER_MS * max(gap_ms, SHORTEST_JUDGED_MS)
        near_zero = after.total_um <= min(most_um, before.total_um / 2)
        return after.total_um if near_zero and is_possible(after.total_um, gap_ms) else None

    def reading(self, before: Frame, after: Frame, depth_um: int | None) -> Reading:
        gap_ms = after.time_ms - before.time_ms
        if gap_ms == 0:
            # Under a coarse clock only the count tells two frames apart.
            return Reading(self.gauge, after.time_ms, depth_um, seq=after.total_um)
        if depth_um and depth_um == self.bucket_um and gap_ms > _LONG_SILENCE_MS:
            return Reading(self.gauge, after.time_ms, depth_um)
        return Reading(self.gauge, after.time_ms, depth_um, gap_ms)

    def fault(self, frame: Frame, reason: str) -> Fault:
        return Fault(self.gauge, frame.time_ms, "counter", reason)

    def _restarts_between(self, before: Frame, after: Frame) -> bool:
        if self.restarts_at is None:
            return False
        latest = to_datetime(after.time_ms + _RESTART_SLACK_MS).astimezone(self.zone)
        restart = datetime.combine(latest.date(), self.restarts_at, self.zone)
        if restart > latest:
            restart -= timedelta(days=1)
        in_time = to_ms(restart) >= before.time_ms - _RESTART_SLACK_MS
        return in_time and after.total_um <= before.total_um / 2


@dataclass(slots=True)
class Baseline:
    """The span of frames whose rain has been counted, and the later ones still in doubt."""

    first: Frame
    last: Frame
    held: list[Frame] = field(default_factory=list)

    def dumps(self) -> str:
        frames = (self.first, self.last, *self.held)
        return orjson.dumps([tuple(frame) for frame in frames]).decode()

    @classmethod
    def loads(cls, text: str) -> Self:
        first, last, *held = (Frame(*pair) for pair in orjson.loads(text))
        return cls(first, last, held)


def count(
    counter: Counter, baseline: Baseline | None, frame: Frame
) -> tuple[Baseline, list[Reading | Fault]]:
    """What one more frame tells of the rain. The baseline is updated in place, and returned."""
    if baseline is None or frame.time_ms - baseline.last.time_ms > MAX_INTERVAL_MS:
        return Baseline(frame, frame), [Reading(counter.gauge, frame.time_ms, 0)]
    if counter.wrap_um and frame.total_um >= counter.wrap_um:
        reason = f"the counter shows {_mm(frame.total_um)}, and wraps at {_mm(counter.wrap_um)}"
        return baseline, [counter.fault(frame, reason)]
    if frame <= baseline.last:
        return baseline, _count_late(counter, baseline, frame)
    if any(_is_echo(frame, held) for held in baseline.held):
        return baseline, []

    gain_um = counter.gain_um(baseline.last, frame)
    if gain_um is None or _continues_a_jump(counter, baseline, frame):
        return baseline, _hold(counter, baseline, frame)
    reading = counter.reading(baseline.last, frame, gain_um)
    baseline.last = frame
    baseline.held = [held for held in baseline.held if held.time_ms > frame.time_ms]
    return baseline, [reading]


def _count_late(counter: Counter, baseline: Baseline, frame: Frame) -> list[Reading | Fault]:
    """A later frame has already brought this one's rain, unless this is the earliest yet."""
    if not 0 < baseline.first.time_ms - frame.time_ms <= MAX_INTERVAL_MS:
        return []
    gain_um = counter.gain_um(frame, baseline.first)
    if gain_um is None:
        return []
    # The first frame's own identity went to the heartbeat that it gave.
    reading = counter.reading(frame, baseline.first, gain_um)._replace(seq=1)
    baseline.first = frame
    return [reading]


def _is_echo(frame: Frame, held: Frame) -> bool:
    return frame.total_um == held.total_um and abs(frame.time_ms - held.time_ms) < _ECHO_MS


def _continues_a_jump(counter: Counter, baseline: Baseline, frame: Frame) -> bool:
    """A jump that was impossible in 5 minutes must not pass as rain once 10 have gone by."""
    if not baseline.held:
        return False
    jump = baseline.held[-1]
    upward = jump.total_um > baseline.last.total_um
    return upward and frame > jump and counter.gain_um(jump, frame) is not None


def _hold(counter: Counter, baseline: Baseline, frame: Frame) -> list[Reading | Fault]:
    last = baseline.last
    run = baseline.held = _agreeing_tail(counter, sorted([*baseline.held, frame]))
    start = run[0]
    change = f"from {_mm(last.total_um)} to {_mm(start.total_um)}"
    if len(run) == 1:
        if start == frame and start.total_um > last.total_um:
            return [counter.fault(start, f"the counter jumped {change}, faster than rain falls")]
        return []

    if not run[-1].total_um and run[-1].time_ms - start.time_ms < _ZEROS_ARE_A_RESET_AFTER_MS:
        baseline.held = [start, run[-1]]
        return [Reading(counter.gauge, run[-1].time_ms, 0)]

    gain_um = counter.gain_over_drop_um(last, start)
    if gain_um is None and len(run) < _FRAMES_TO_BELIEVE_A_JUMP:
        return []
    found: list[Reading | Fault] = [counter.reading(last, start, gain_um)]
    found += [counter.reading(*pair, counter.gain_um(*pair)) for pair in pairwise(run)]
    if gain_um is None:
        reason = f"the counter moved {change} and stayed there: the rain in between is unknown"
        found.append(counter.fault(run[-1], reason))
    baseline.last, baseline.held = run[-1], []
    return found


def _agreeing_tail(counter: Counter, frames: list[Frame]) -> list[Frame]:
    """The last frames, as far back as each follows from the one before."""
    start = len(frames) - 1
    while start and counter.gain_um(frames[start - 1], frames[start]) is not None:
        start -= 1
    return frames[start:]


def _mm(depth_um: int) -> str:
    return f"{depth_um / UM_PER_MM:.1f} mm"
