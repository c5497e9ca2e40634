"""Published tables and made-up long records, for the tests of curves and of the study."""

from datetime import UTC, datetime

import numpy as np

from ingest.times import MINUTE_MS, to_ms
from monitor.rain.rainfall import Rainfall
from tests.support.needs import ROOT


def published(name, *, text=False):
    """A table of tests/data by its columns' names. Without `text`, an empty cell is NaN."""
    path = ROOT / "tests/data" / f"{name}.csv"
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None if text else float)


def utc_ms(*fields):
    return to_ms(datetime(*fields, tzinfo=UTC))


def rainfall(readings, start_ms, end_ms, *, gauges=1, interval_min=0, gaps=()):
    """From rows of gauge index, time and millimetres."""
    rows = sorted((gauge, time_ms, round(mm * 1000)) for gauge, time_ms, mm in readings if mm)
    gauge, times_ms, depth_um = np.array(rows, np.int64).reshape(-1, 3).T
    ids = tuple(f"g{i}" for i in range(gauges))
    from_ms = times_ms - interval_min * MINUTE_MS
    gaps = np.array(gaps, np.int64).reshape(-1, 3)
    return Rainfall(ids, start_ms, end_ms, gauge, from_ms, times_ms, depth_um, gaps)
