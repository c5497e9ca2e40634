"""Families of extreme storms, by the shape of their depth-duration curves (Casas 2005, §3.3)."""

import numpy as np
from scipy.cluster import hierarchy

from monitor.rain.arrays import Floats, Ints

CASAS_CLUSTERS = 6


def cluster_storms(peaks_mm: Floats, clusters: int = CASAS_CLUSTERS) -> Ints:
    """A label for each row of greatest depths by duration: average linkage on their z-scores."""
    deviation_mm = peaks_mm.std(axis=0)
    scores = (peaks_mm - peaks_mm.mean(axis=0)) / np.where(deviation_mm > 0, deviation_mm, 1)
    tree = hierarchy.linkage(scores, "average")
    return np.asarray(hierarchy.fcluster(tree, clusters, "maxclust"), np.int64)
