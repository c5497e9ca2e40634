"""A histogram of alert latency among the counts, where any web process can read it."""

from collections import Counter
from collections.abc import Sequence

from monitor.store.lease import Writes

_BOUNDS_MS = (5, 10, 25, 50, 100, 250, 1000, 5000, 30_000)


def observe(writes: Writes, latencies_ms: Sequence[int]) -> None:
    if latencies_ms:
        counts = {
            f"latency:{bound}": sum(ms <= bound for ms in latencies_ms) for bound in _BOUNDS_MS
        }
        writes.count(counts | {"latency:all": len(latencies_ms), "latency:sum": sum(latencies_ms)})


def histogram(counts: Counter[str]) -> tuple[list[tuple[str, float]], float]:
    """Cumulative buckets and the sum, in seconds."""
    buckets = [(str(bound / 1000), float(counts[f"latency:{bound}"])) for bound in _BOUNDS_MS]
    return [*buckets, ("+Inf", counts["latency:all"])], counts["latency:sum"] / 1000
