import pytest

from tests.support.faults import EmbeddedRig, SplitRig, run_faults


@pytest.mark.parametrize(("rig", "kills", "kinds"), [(SplitRig, 7, 9), (EmbeddedRig, 4, 4)])
def test_every_acknowledged_reading_counts_once_whatever_is_killed(tmp_path, rig, kills, kinds):
    outcome = run_faults(rig, tmp_path, seed=1, kills=kills, longest_stall_s=2)
    assert outcome.is_clean, outcome
    assert len(outcome.faults) == kinds
    assert outcome.alerts > 0
