"""Slow work that the engine hands on, so that it never delays an alert.

A job carries all the rain that it needs, as that was known at its tick. Its result is therefore
the same however late it is done.
"""

from dataclasses import dataclass

from ingest.times import HOUR_MS, MINUTE_MS
from monitor.engine.events import Event
from monitor.rain.arrays import Floats
from monitor.rain.rainfall import Rainfall

STEP_MS = 5 * MINUTE_MS
STEP_HISTORY_MS = 2 * HOUR_MS
LONGEST_LEAD_MS = 30 * MINUTE_MS


@dataclass(frozen=True, eq=False)
class StepJob:
    """Five more minutes of a storm have passed: where is it going, and what will it bring?"""

    storm_id: str
    # The last `STEP_HISTORY_MS`, ending at the tick. Gauges that cannot be trusted are gaps.
    rain: Rainfall
    # For each window longer than that, by minutes: each gauge's depth so far that will still be
    # inside the window `LONGEST_LEAD_MS` from now.
    long_windows_mm: dict[int, Floats]
    # The highest return period that each place has reached, or that it cannot yet reach anew.
    gauge_levels_years: dict[str, float]
    catchment_levels_years: dict[str, float]


@dataclass(frozen=True, eq=False)
class StormJob:
    """A storm has ended: sum it up."""

    storm_id: str
    closed_ms: int
    rain: Rainfall


Job = StepJob | StormJob


@dataclass(frozen=True, eq=False)
class StormRecord:
    """All that is kept of a storm: its rain, and the events from its start on."""

    storm_id: str
    rain: Rainfall
    events: list[Event]
