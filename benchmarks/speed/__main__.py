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

from benchmarks.speed.figures import HEADING, LackingError

PARTS = ("throughput", "node_red", "latency", "scaling", "memory", "analyze", "start")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}; else all")
    names = parser.parse_args().parts or PARTS
    if not set(names) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")

    print(f"{os.cpu_count()} cores, {platform.system()} {platform.machine()}, ", end="")
    print(f"Python {platform.python_version()}, load average {os.getloadavg()[0]:.1f}", flush=True)
    print(HEADING)
    began_s = time.monotonic()
    passed = [_measure(name) for name in names]
    print(f"{time.monotonic() - began_s:.0f} s in all")
    sys.exit(not all(passed))


def _measure(name: str) -> bool:
    """Print a part's figures. True if they all meet their targets."""
    print(name, flush=True)
    with tempfile.TemporaryDirectory(prefix="gaugewatch-speed-") as folder:
        try:
            figures = import_module(f"benchmarks.speed.{name}").measure(Path(folder))
        except LackingError as error:
            print(f"  not measured: it needs {error}")
            return False
    print(*figures, sep="\n", flush=True)
    return not any(figure.is_missed for figure in figures)


if __name__ == "__main__":
    main()
