"""Curves and whole-storm motion for a simulated archive of Navarro's size, from a file on disk.

python -m benchmarks.archive
"""

import resource
import statistics
import sys
import tempfile
import time
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from benchmarks.long_archive import Passage, write_archive, write_site
from ingest.times import to_ms
from monitor.analysis.curves import fit_idf
from monitor.analysis.study import Study, study
from monitor.rain.motion.plane import turn_deg
from monitor.site.load import load_network

GAUGES, YEARS = 26, 26
TARGET_S, TARGET_MB = 60, 1000


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        site, archive = write_site(Path(name), GAUGES), Path(name, "tips.csv")
        print("Simulating the archive", file=sys.stderr)
        truth = write_archive(archive, load_network(site), YEARS)
        with archive.open("rb") as file:
            print(f"{GAUGES} gauges, {YEARS} years, {sum(1 for _ in file) - 1:,} tips")
        with _timed("both commands, each reading the file"):
            with _timed("idf fit: GEV at 10 durations for each gauge, with bands"):
                fit_idf(site, [archive], bands=True)
            with _timed("study: five motion fits for each storm, and all else but alerts"):
                found = study(site, [archive])
    _score(found, truth)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1024 if psutil.LINUX else 1)
    print(f"peak memory {peak / 1e6:.0f} MB; the targets are {TARGET_S} s and {TARGET_MB} MB")


@contextmanager
def _timed(label: str) -> Iterator[None]:
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    yield
    wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
    print(f"{cpu_s:5.1f} s CPU, {wall_s:5.1f} s wall: {label}")


def _score(found: Study, truth: list[Passage]) -> None:
    times_ms, errors_deg = [passage.time_ms for passage in truth], []
    for storm in found.storms:
        index = bisect_left(times_ms, to_ms(storm.start))
        is_whole = index < len(truth) and times_ms[index] <= to_ms(storm.end)
        if is_whole and (motion := storm.trusted_motion):
            errors_deg.append(abs(float(turn_deg(truth[index].toward_deg, motion.toward_deg))))
    print(
        f"{len(found.storms):,} storms found of {len(truth):,} simulated; {len(errors_deg):,} "
        f"significant centroid fits, with a median error of {statistics.median(errors_deg):.1f}°"
    )


if __name__ == "__main__":
    main()
