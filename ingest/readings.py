"""What every feed and every archive is reduced to."""

from typing import NamedTuple

from ingest.times import DAY_MS, MINUTE_MS

UM_PER_MM = 1000

# A live reading stamped further than this from the clock is set aside.
MAX_AHEAD_MS = 5 * MINUTE_MS
MAX_LATE_MS = DAY_MS


class Reading(NamedTuple):
    """Rain at one gauge, spread evenly over (time - interval, time].

    With no interval it is a tip, or with no depth either, a heartbeat. A depth of None says that
    the gauge is unknown, from the interval's start until it next reports. Gauge, time and seq are
    the reading's identity.
    """

    gauge: str
    time_ms: int
    depth_um: int | None
    interval_ms: int = 0
    seq: int = 0


class Fault(NamedTuple):
    """Something wrong with a gauge that only its feed can see, such as a corrupt counter frame."""

    gauge: str
    time_ms: int
    flag: str
    reason: str


class Tick(NamedTuple):
    """The clock moves. While the feed is down, silence says nothing of the rain."""

    time_ms: int
    feed_up: bool = True


class End(NamedTuple):
    """The archive is over, and with it any storm."""

    time_ms: int
