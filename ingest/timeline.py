"""An archive as the monitor would have lived it: readings, with the ticks of a clock between."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ingest.network import Network
from ingest.readings import End, Reading, Tick
from ingest.times import MINUTE_MS, SECOND_MS, floor_to


def tick_interval_ms(network: Network) -> int:
    """A minute, unless the gauges report so often that silence must be noticed sooner."""
    return SECOND_MS if (network.heartbeat_ms or MINUTE_MS) < MINUTE_MS else MINUTE_MS


def as_archived(network: Network, readings: Iterable[Reading]) -> Network:
    """An archive of rain alone, or of longer steps, has no heartbeats to miss."""
    if network.heartbeat_ms is None:
        return network
    heard_ms: dict[str, int] = {}
    for gauge, time_ms, depth_um, *_ in readings:
        if depth_um == 0 and 0 < time_ms - heard_ms.get(gauge, time_ms) <= network.heartbeat_ms:
            return network
        heard_ms[gauge] = time_ms
    return replace(network, heartbeat_ms=None)


def timeline(network: Network, readings: Iterable[Reading]) -> Iterator[Reading | Tick | End]:
    """Readings in time order. One that is stamped on a tick comes before that tick."""
    step_ms = tick_interval_ms(network)
    next_tick_ms = None
    for reading in readings:
        if next_tick_ms is None or reading.time_ms > next_tick_ms:
            tick_ms = floor_to(reading.time_ms - 1, step_ms)
            next_tick_ms = tick_ms + step_ms
            yield Tick(tick_ms)
        yield reading
    if next_tick_ms is not None:
        yield End(reading.time_ms)
