"""An engine over a small invented town, driven minute by minute."""

from zoneinfo import ZoneInfo

import numpy as np

from ingest.network import Gauge, Network
from ingest.readings import Reading, Tick
from ingest.times import MINUTE_MS, from_iso
from monitor.engine.alarms import Command
from monitor.engine.engine import Engine
from monitor.engine.views import Views
from monitor.rain.idf import IdfTable
from monitor.site.model import Site

START_MS = from_iso("2024-06-01T00:00:00Z")
CURVES = IdfTable((5, 60, 1440), (1, 2, 10), np.array([[8, 10, 18], [30, 40, 70], [60, 80, 150.0]]))
ALL = [f"G{i}" for i in range(9)]


def at(minutes):
    return START_MS + round(minutes * MINUTE_MS)


def town_site(heartbeat_min=None, maintenance=None, **settings):
    """Nine gauges a kilometre apart, G4 in the middle, with 0.2 mm buckets."""
    gauges = tuple(
        Gauge(id_, id_, 41 + i // 3 * 0.009, 2 + i % 3 * 0.012, 200) for i, id_ in enumerate(ALL)
    )
    heartbeat_ms = heartbeat_min and heartbeat_min * MINUTE_MS
    network = Network("town", ZoneInfo("UTC"), gauges, heartbeat_ms, maintenance or {})
    return Site(network, CURVES, **settings)


class Town:
    def __init__(self, live=False, **settings):
        self.site = town_site(**settings)
        self.engine = Engine(self.site, live=live)
        self.minute = 0
        self.tick(0)

    def tick(self, minute, feed_up=True):
        self.minute = minute
        self.engine.apply(Tick(at(minute), feed_up))

    def read(self, gauge, minute, mm=0.2, interval_min=0, seq=0):
        depth_um = None if mm is None else round(mm * 1000)
        self.engine.apply(Reading(gauge, at(minute), depth_um, interval_min * MINUTE_MS, seq))

    def run(self, minutes, *, others=0.0, silent=(), **depths_mm):
        """Every 5 minutes each gauge reports its depth, unless it is silent."""
        for minute in range(self.minute + 5, self.minute + minutes + 1, 5):
            self.tick(minute - 1)
            for gauge in ALL:
                if gauge not in silent:
                    self.read(gauge, minute, depths_mm.get(gauge, others), 5)
            self.tick(minute)

    def act(self, alarm_id, action, **details):
        self.engine.apply(Command("c", alarm_id, action, "night shift", **details))

    def events(self, kind, /, **fields):
        found = self.engine.changes.events
        return [e for e in found if e["type"] == kind and fields.items() <= e.items()]

    def alerts(self, **fields):
        return [(e["state"], e["return_period_years"]) for e in self.events("alert", **fields)]

    def flags(self, flag):
        return [(e["gauge"], e["state"]) for e in self.events("quality", flag=flag)]

    def view(self, gauge):
        return Views(self.site, self.engine.state).gauge(gauge)

    def depth_mm(self, gauge, minutes=1440):
        return self.view(gauge)["depth_mm"][str(minutes)]
