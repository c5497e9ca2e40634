"""Barcelona's gauges under simulated rain, for the tests of the simulator and of motion."""

from functools import cache

from ingest.times import HOUR_MS, MINUTE_MS
from monitor.rain.collect import collect
from monitor.rain.motion import track
from monitor.site.load import load_site
from tests.support.needs import ROOT

BARCELONA = ROOT / "examples" / "barcelona.toml"


@cache
def barcelona():
    return load_site(BARCELONA)


def known_at(rain, minute):
    return rain.between(minute * MINUTE_MS - 2 * HOUR_MS, minute * MINUTE_MS)


def tracked(network, readings, until_min, method="live"):
    """Every 5-minute step of rain that began at time 0."""
    rain = collect(network, readings)
    steps = [None]
    for minute in range(5, until_min + 1, 5):
        steps.append(track(known_at(rain, minute), network.xy_m, steps[-1], method))
    return steps[1:]
