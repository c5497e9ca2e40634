"""Pairs of neighbouring gauges, so that the cost of a fit grows only as the network does."""

from dataclasses import dataclass

import numpy as np

from monitor.rain.arrays import Floats, Ints, Mask, Points

_MOST_SKIPPED = 30


@dataclass(frozen=True, eq=False)
class Pairs:
    first: Ints
    second: Ints
    # From the first to the second.
    offset_m: Points

    def __len__(self) -> int:
        return len(self.first)

    def where(self, keep: Mask) -> "Pairs":
        return Pairs(self.first[keep], self.second[keep], self.offset_m[keep])

    def gauges(self) -> Ints:
        return np.flatnonzero(np.bincount(np.concatenate([self.first, self.second])))

    def sum_by_gauge(self, values: Floats, gauges: int) -> Floats:
        """For each gauge, the sum over the pairs that it belongs to."""
        sums = np.bincount(self.first, values, gauges) + np.bincount(self.second, values, gauges)
        return np.asarray(sums, np.float64)


def neighbour_pairs(xy_m: Points, neighbours: int, *, reach_m: float = 0) -> Pairs:
    """Each gauge with its nearest few, every pair once.

    Where those would typically all lie within `reach_m`, it takes every second, or third...
    """
    count = len(xy_m)
    if count <= neighbours + 1:
        first, second = np.triu_indices(count, 1)
        return Pairs(first, second, xy_m[second] - xy_m[first])

    from scipy.spatial import KDTree

    tree = KDTree(xy_m)
    distance_m, nearest = tree.query(xy_m, neighbours + 1)
    crowding = (reach_m / max(np.sort(distance_m[:, -1])[count // 2], 1)) ** 2
    skip = min(round(crowding), (count - 1) // neighbours, _MOST_SKIPPED)
    if skip > 1:
        nearest = tree.query(xy_m, neighbours * skip + 1)[1][:, ::skip]
    own = np.arange(count)[:, None]
    codes = np.minimum(own, nearest) * count + np.maximum(own, nearest)
    first, second = np.divmod(np.unique(codes[own != nearest]), count)
    return Pairs(first, second, xy_m[second] - xy_m[first])
