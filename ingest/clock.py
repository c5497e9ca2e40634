"""The wall clock. The engine and the science are given the time, and never read it."""

import time


def wall_ms() -> int:
    return time.time_ns() // 1_000_000
