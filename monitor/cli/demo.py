"""The demo's site and its simulated rain."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path

import monitor
from ingest.clock import wall_ms
from ingest.readings import Reading
from ingest.simulator import demo_storm, tips
from ingest.times import DAY_MS, HOUR_MS, MINUTE_MS, floor_to
from monitor.site.load import load_site
from monitor.site.model import Site

# Far enough apart for every window to empty.
_STORM_EVERY_MS = 2 * DAY_MS
_DRY_AFTER_MS = 70 * MINUTE_MS


def demo_site() -> Site:
    return load_site(Path(monitor.__file__).parent / "data" / "barcelona" / "site.toml")


def demo_readings(site: Site, *, once: bool) -> Iterator[Reading]:
    """The storm, and a heartbeat after it so that it can be seen to end; then again."""
    network, storm = site.network, demo_storm(site.network)
    for start_ms in count(floor_to(wall_ms(), HOUR_MS), _STORM_EVERY_MS):
        readings = tips(network, storm, start_ms)
        yield from readings
        yield from (Reading(id_, readings[-1].time_ms + _DRY_AFTER_MS, 0) for id_ in network.ids)
        if once:
            return
