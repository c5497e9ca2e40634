"""What the sky cannot do. The bounds lie above the world's records, so no real rain is refused."""

from ingest.readings import UM_PER_MM
from ingest.times import MINUTE_MS

SHORTEST_JUDGED_MS = 5 * MINUTE_MS

# The records are about 38 mm in a minute, 63 mm in 5 minutes and 305 mm in 42.
_MOST_IN_A_MINUTE_UM = 38 * UM_PER_MM
_MOST_IN_5_MINUTES_UM = 65 * UM_PER_MM
_GROWTH_WITH_DURATION = 0.75


def is_possible(depth_um: int, duration_ms: int) -> bool:
    """Whether a depth is within 65 mm × (D / 5 min)^0.75. Anything briefer counts as 5 minutes."""
    if depth_um <= _MOST_IN_5_MINUTES_UM:
        return True
    growth: float = (duration_ms / SHORTEST_JUDGED_MS) ** _GROWTH_WITH_DURATION
    return depth_um <= _MOST_IN_5_MINUTES_UM * growth


def fastest_refill_ms(bucket_um: int) -> int:
    """Two tips closer than this are one, and a bouncing switch: 158 ms for 0.1 mm."""
    return round(MINUTE_MS * bucket_um / _MOST_IN_A_MINUTE_UM)
