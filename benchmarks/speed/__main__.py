"""Speed and memory of real processes, on Redis and Mosquitto as deploy/ configures them.

python -m benchmarks.speed [PART...]
"""

import argparse
import os
import platform
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

from benchmarks.speed.figures import LackingError, print_table

PARTS = ("throughput", "node_red", "latency", "scaling", "memory", "analyze", "start")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}; else all")
    names = parser.parse_args().parts or PARTS
    if not set(names) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")

    print(f"{os.cpu_count()} cores, {platform.system()} {platform.machine()}, ", end="")
    print(f"Python {platform.python_version()}, load average {os.getloadavg()[0]:.1f}", flush=True)
    began_s, figures, is_complete = time.monotonic(), {}, True
    for name in names:
        print(f"{time.monotonic() - began_s:4.0f} s  measuring {name}", file=sys.stderr)
        with tempfile.TemporaryDirectory(prefix="gaugewatch-speed-") as folder:
            try:
                figures[name] = import_module(f"benchmarks.speed.{name}").measure(Path(folder))
            except LackingError as error:
                print(f"{name} was not measured: it needs {error}")
                is_complete = False
    print_table(figures)
    print(f"\n{time.monotonic() - began_s:.0f} s in all")
    is_missed = any(figure.is_missed for part in figures.values() for figure in part)
    sys.exit(is_missed or not is_complete)


if __name__ == "__main__":
    main()
