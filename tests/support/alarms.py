"""A site with routes, and the alarm events that the engine's own board makes for it."""

from zoneinfo import ZoneInfo

from ingest.network import Gauge, Network
from ingest.times import from_iso
from monitor.engine.alarms import Alarm, Command
from monitor.engine.board import AlarmBoard
from monitor.engine.state import Changes, State
from monitor.site.model import Catchment, Site
from monitor.site.routes import Route

START_MS = from_iso("2024-06-01T12:00:00Z")

# In a row from west to east. The first five lie inside the catchment.
GAUGES = tuple(Gauge(f"g{i}", f"Gauge {i}", 41.4, 2.005 + i / 100, 200) for i in range(25))
RING = [[2.0, 41.39], [2.05, 41.39], [2.05, 41.41], [2.0, 41.41], [2.0, 41.39]]
WEST = Catchment(
    "west",
    "Riera <Blanca> & co\x07",
    {"type": "Polygon", "coordinates": [RING]},
    9.3,
    {f"g{i}": 1 / 6 for i in range(6)},
    None,
)


def site_with(*routes):
    network = Network("city", ZoneInfo("Europe/Madrid"), GAUGES)
    return Site(network, catchments=(WEST,), routes=tuple(map(Route.model_validate, routes)))


class Board:
    """Each method returns the events that it caused."""

    def __init__(self):
        self.state, self._changes = State(site_with()), Changes()
        self.state.network.clock_ms = START_MS
        self._board = AlarmBoard(self.state, self._changes)

    def rain(self, place, years, text=None):
        where = {"catchment" if place == WEST.id else "gauge": place}
        text = text or f"{place}: a {years}-year rain"
        alarm = Alarm(place, "rain", text, self.state.now_ms, return_period_years=years, **where)
        return self._after(self._board.sound, alarm)

    def quality(self, gauge, flag):
        alarm = Alarm(f"{flag}:{gauge}", "quality", flag, self.state.now_ms, gauge, flag=flag)
        return self._after(self._board.sound, alarm)

    def calm(self, alarm_id):
        return self._after(self._board.calm, alarm_id, self.state.now_ms)

    def act(self, action, alarm_id):
        return self._after(self._board.obey, Command("c", alarm_id, action, "night", "", 10**9))

    def _after(self, act, *arguments):
        before = len(self._changes.events)
        act(*arguments)
        return self._changes.events[before:]
