"""When a gauge was known, and when it was not. Missing is never dry."""

from dataclasses import dataclass, field

from ingest.times import DAY_MS, MINUTE_MS

_REPORT_SLACK_MS = 2 * MINUTE_MS

Period = tuple[int, int]


@dataclass
class Coverage:
    # The stamp and the interval of the newest reading.
    heard_ms: int | None = None
    interval_ms: int = 0
    # Set while the feed itself says that the gauge is missing.
    missing_since_ms: int | None = None
    # Past periods (from, to] in which it was unknown, in order and apart.
    gaps: list[Period] = field(default_factory=list)

    def hear(self, time_ms: int, interval_ms: int, heartbeat_ms: int | None) -> Period | None:
        """Note a reading. Returns the gap that it ends, if there was one."""
        from_ms = time_ms - interval_ms
        if self.heard_ms is not None and time_ms <= self.heard_ms:
            self._fill(from_ms, time_ms, heartbeat_ms or 0)
            return None
        since_ms = self.unknown_since_ms(from_ms, heartbeat_ms)
        self.heard_ms, self.interval_ms = time_ms, interval_ms
        if since_ms is None or time_ms < since_ms or (interval_ms and time_ms == since_ms):
            return None
        self.missing_since_ms = None
        self.add_gap(since_ms, from_ms)
        return since_ms, from_ms

    def miss(self, time_ms: int, interval_ms: int) -> None:
        """Note a reading that says that the gauge is missing."""
        if self.heard_ms is not None and time_ms <= self.heard_ms:
            self.add_gap(time_ms - interval_ms, time_ms)
        elif self.missing_since_ms is None:
            self.missing_since_ms = time_ms - interval_ms

    def unknown_since_ms(self, now_ms: int, heartbeat_ms: int | None) -> int | None:
        """When the present gap began. None for a gauge that is known, or was never heard."""
        if heartbeat_ms and self.heard_ms is not None and now_ms - self.heard_ms > heartbeat_ms:
            return self.heard_ms
        return self.missing_since_ms

    def awaits_report(self, now_ms: int) -> bool:
        """Whether the gauge reports intervals, and the one under way is not yet overdue."""
        if self.heard_ms is None or not self.interval_ms:
            return False
        return 0 < now_ms - self.heard_ms <= min(self.interval_ms, DAY_MS) + _REPORT_SLACK_MS

    def add_gap(self, from_ms: int, to_ms: int) -> None:
        if from_ms < to_ms:
            self.gaps = merged([*self.gaps, (from_ms, to_ms)])

    def forget(self, until_ms: int) -> None:
        self.gaps = [gap for gap in self.gaps if gap[1] > until_ms]

    def _fill(self, from_ms: int, to_ms: int, tolerated_ms: int) -> None:
        """A late reading splits its gap. What is left no longer than a heartbeat is no gap."""
        gaps = []
        for start_ms, end_ms in self.gaps:
            if to_ms <= start_ms or from_ms >= end_ms:
                gaps.append((start_ms, end_ms))
            else:
                pieces = (start_ms, from_ms), (to_ms, end_ms)
                gaps += [piece for piece in pieces if piece[1] - piece[0] > tolerated_ms]
        self.gaps = gaps


def merged(periods: list[Period]) -> list[Period]:
    """The same time, as periods that are in order and apart."""
    union: list[Period] = []
    for from_ms, to_ms in sorted(periods):
        if union and from_ms <= union[-1][1]:
            union[-1] = (union[-1][0], max(union[-1][1], to_ms))
        elif from_ms < to_ms:
            union.append((from_ms, to_ms))
    return union
