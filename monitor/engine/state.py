"""All that the engine remembers of a network, and what it has changed since it was last asked.

These dataclasses are stored as JSON. A new field needs a default, and any other change a new
format version (see monitor/store/keys.py).
"""

from collections import Counter
from dataclasses import dataclass, field

from ingest.readings import Reading
from ingest.times import DAY_MS, HOUR_MS
from monitor.engine.alarms import Alarm
from monitor.engine.events import Event
from monitor.engine.jobs import Job
from monitor.rain.coverage import Coverage
from monitor.rain.levels import Fired
from monitor.rain.storms import Spell, Storm
from monitor.rain.windows import RainSeries
from monitor.site.model import Site

# The longest window, for the latest reading that is accepted.
RETAINED_MS = 2 * DAY_MS + HOUR_MS


@dataclass
class Alert:
    storm_id: str
    return_period_years: float
    duration_min: int
    depth_mm: float
    threshold_mm: float
    late: bool
    confirmed: bool | None
    flags: list[str]


@dataclass
class Watch:
    """A gauge's or a catchment's standing against its curves."""

    fired_um: Fired = field(default_factory=dict)
    alert: Alert | None = None
    # When the alert last rose.
    alerted_ms: int = 0


@dataclass
class Flag:
    reason: str
    since_ms: int
    renewed_ms: int


@dataclass
class GaugeState(Watch):
    coverage: Coverage = field(default_factory=Coverage)
    flags: dict[str, Flag] = field(default_factory=dict)
    spell: Spell | None = None
    # The newest stamp of any rain, believed or not.
    wet_ms: int | None = None
    # The clock when late rain last arrived: more of a backlog may be on its way.
    late_rain_ms: int | None = None
    impossible_ms: list[int] = field(default_factory=list)
    skewed_since_ms: int | None = None


@dataclass
class CatchmentState(Watch):
    # Minutes that hold rain not yet judged, and when that rain began.
    unjudged_ms: dict[int, int] = field(default_factory=dict)


@dataclass
class NetworkState:
    clock_ms: int | None = None
    # The last tick that was carried out.
    ticked_ms: int = 0
    # Silence counts from here: the first tick, or the feed's return.
    listening_since_ms: int = 0
    # The span of the record: before it, nothing is known.
    record_from_ms: int = 0
    heard_ms: int | None = None
    feed_down_since_ms: int | None = None
    feed_lost_since_ms: int | None = None
    storm: Storm | None = None
    storm_closed_ms: int | None = None
    # The open storm's id, or the last one's.
    storm_id: str | None = None
    storm_held_until_ms: int = 0


class State:
    def __init__(self, site: Site) -> None:
        self.network = NetworkState()
        self.gauges = {gauge: GaugeState() for gauge in site.network.ids}
        self.rain = {gauge: RainSeries() for gauge in site.network.ids}
        self.catchments = {catchment.id: CatchmentState() for catchment in site.catchments}
        self.alarms: dict[str, Alarm] = {}

    @property
    def now_ms(self) -> int:
        return self.network.clock_ms or 0

    @property
    def retained_from_ms(self) -> int:
        from_ms = self.now_ms - RETAINED_MS
        storm = self.network.storm
        return min(from_ms, storm.start_ms - HOUR_MS) if storm else from_ms


@dataclass(frozen=True, slots=True)
class SetAside:
    """A reading or a message that was not counted."""

    kind: str
    reason: str
    topic: str
    payload: str


@dataclass
class Changes:
    events: list[Event] = field(default_factory=list)
    jobs: list[Job] = field(default_factory=list)
    set_aside: list[SetAside] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    # The readings that entered a window, and the ids of the states that changed.
    rain: list[Reading] = field(default_factory=list)
    gauges: set[str] = field(default_factory=set)
    catchments: set[str] = field(default_factory=set)
    alarms: set[str] = field(default_factory=set)

    def take(self) -> "Changes":
        """Hand over what has gathered, and start afresh."""
        taken = Changes(**vars(self))
        vars(self).update(vars(Changes()))
        return taken
