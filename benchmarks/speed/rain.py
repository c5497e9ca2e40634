"""Simulated tips, of which the engine may refuse none: no bounce, and nothing impossible."""

from dataclasses import replace

import numpy as np

from benchmarks.speed.rig import BUCKET_UM
from ingest import simulator
from ingest.network import Network
from ingest.readings import Reading


def steady(tips_by_gauge: list[int], from_ms: int, to_ms: int, seed: int = 0) -> list[Reading]:
    """Each gauge's tips, evenly spaced but for a jitter, in time order."""
    dice = np.random.default_rng(seed)
    shares = [(np.arange(n) + dice.uniform(0.1, 0.9, n)) / max(n, 1) for n in tips_by_gauge]
    times_ms = (from_ms + np.concatenate(shares) * (to_ms - from_ms)).astype(np.int64)
    gauges = np.repeat(np.arange(len(tips_by_gauge)), tips_by_gauge)
    order = np.argsort(times_ms, kind="stable")
    ids = [f"G{gauge}" for gauge in range(len(tips_by_gauge))]
    pairs = zip(gauges[order].tolist(), times_ms[order].tolist(), strict=True)
    return [Reading(ids[gauge], time_ms, BUCKET_UM) for gauge, time_ms in pairs]


def storm(network: Network, start_ms: int) -> tuple[simulator.Storm, list[Reading]]:
    """A patchy storm 50 km across, and its tips. It nears the network's centre in two hours."""
    cone = simulator.cone(network, speed_kmh=25, toward_deg=60, peak_mm_h=60)
    patchy = replace(cone, texture=simulator.Texture(seed=0))
    return patchy, simulator.tips(network, patchy, start_ms)
