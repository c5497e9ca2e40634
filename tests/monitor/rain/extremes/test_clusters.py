import numpy as np

from monitor.rain.extremes.clusters import cluster_storms
from tests.support.records import published


def test_six_clusters_are_casass_groups_with_the_storm_of_december_1971_alone():
    storms = published("barcelona/fabra_extreme_events", text=True)
    longer = published("barcelona/fabra_extreme_events_more_durations")
    columns = [t[name] for t in (storms, longer) for name in t.dtype.names if name[0] == "P"]
    labels = cluster_storms(np.column_stack(columns))

    def members(groups):
        return {frozenset(storms["ddmmyy"][groups == group]) for group in groups}

    assert members(labels) == members(np.where(storms["ddmmyy"] == 51271, "alone", storms["group"]))
