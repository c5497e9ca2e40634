from hypothesis import given
from hypothesis import strategies as st

from tests.support.town import Town


@given(
    st.dictionaries(
        st.tuples(st.sampled_from(["G0", "G4"]), st.integers(1, 1400), st.integers(0, 1)),
        st.tuples(st.sampled_from([0, 0.2, 1.4, 6.0]), st.sampled_from([0, 1, 5, 120])),
        max_size=30,
    ),
    st.randoms(use_true_random=False),
)
def test_shuffling_and_repeating_readings_changes_no_depth(by_identity, random):
    rows = [(g, minute, *what, seq) for (g, minute, seq), what in sorted(by_identity.items())]
    muddled = rows + random.choices(rows, k=len(rows))
    random.shuffle(muddled)
    depths = []
    for order in (rows, muddled):
        town = Town()
        town.tick(1400)
        for row in order:
            town.read(*row)
        depths.append([town.view(gauge)["depth_mm"] for gauge in ("G0", "G4")])
    assert depths[0] == depths[1]


def test_a_reading_repeated_hours_later_is_counted_once():
    town = Town()
    town.read("G0", 1)
    town.tick(300)
    town.read("G0", 1)
    assert town.depth_mm("G0") == 0.2


def test_the_same_identity_with_another_depth_is_set_aside():
    town = Town()
    town.read("G0", 1, 0.2)
    town.read("G0", 1, 0.6)
    assert town.depth_mm("G0") == 0.2
    [letter] = town.engine.changes.set_aside
    assert letter.kind == "conflict" and "0.6" in letter.payload


def test_a_heartbeat_never_hides_a_tip():
    town = Town()
    for gauge, depths_mm in ("G0", (0, 0.2)), ("G1", (0.2, 0)):
        for mm in depths_mm:
            town.read(gauge, 1, mm)
        assert town.depth_mm(gauge) == 0.2
    assert not town.engine.changes.set_aside


def test_tips_that_share_a_stamp_differ_by_seq():
    town = Town()
    for seq in range(3):
        town.read("G0", 1, seq=seq)
    assert town.depth_mm("G0") == 0.6
    assert not town.flags("bounce")


def test_rain_leaves_each_window_on_time():
    town = Town()
    town.read("G0", 1, 3)
    town.tick(60)
    assert (town.depth_mm("G0", 30), town.depth_mm("G0", 60)) == (0, 3)
    town.tick(61)
    assert (town.depth_mm("G0", 60), town.depth_mm("G0", 120)) == (0, 3)


def test_a_missing_gauge_has_no_depth_rather_than_zero():
    town = Town()
    town.run(10, G0=None)
    assert (town.view("G0")["status"], town.depth_mm("G0")) == ("unknown", None)
    assert (town.view("G1")["status"], town.depth_mm("G1")) == ("dry", 0)
