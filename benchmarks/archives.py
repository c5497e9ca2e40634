"""CPU time and peak memory to open an archive and go through it once.

python -m benchmarks.archives                 simulated tips, in two sizes and two orders
python -m benchmarks.archives SITE FILE...    your own files
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from ingest.archives import open_archive
from monitor.site.load import load_network

BARCELONA = Path(__file__).parents[1] / "examples" / "barcelona.toml"
CASES = ((350_000, "time"), (3_500_000, "time"), (3_500_000, "gauge"))


def write_tips(path: Path, count: int, order: str) -> None:
    """A tip every three minutes on average, somewhere in the network."""
    rng = np.random.default_rng(1)
    ids = np.array(load_network(BARCELONA).ids)
    gauges = rng.integers(len(ids), size=count)
    times = np.datetime64("2000-01-01", "ms") + np.cumsum(rng.integers(3600, size=count) * 100)
    rows = np.argsort(gauges, kind="stable") if order == "gauge" else np.arange(count)
    with path.open("w") as file:
        file.write("gauge,time\n")
        for part in np.array_split(rows, 100):
            stamps = np.datetime_as_string(times[part], timezone="UTC").tolist()
            file.writelines(map("{},{}\n".format, ids[gauges[part]].tolist(), stamps))


def measure(site: Path, paths: list[Path]) -> str:
    network = load_network(site)
    began_s = time.process_time()
    archive = open_archive(network, paths)
    opened_s = time.process_time()
    count = sum(1 for _ in archive)
    read_s = time.process_time()
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return (
        f"{count:,} readings: {opened_s - began_s:.1f} s to open, "
        f"{read_s - opened_s:.1f} s a pass, {peak_mb:.0f} MB"
    )


def main() -> None:
    if sys.argv[1:]:
        print(measure(Path(sys.argv[1]), [Path(name) for name in sys.argv[2:]]))
        return
    # A process for each step, so that each peak of memory is its own.
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with pool, tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tips.csv")
        for count, order in CASES:
            pool.submit(write_tips, path, count, order).result()
            print(f"by {order}, {pool.submit(measure, BARCELONA, [path]).result()}")


if __name__ == "__main__":
    main()
