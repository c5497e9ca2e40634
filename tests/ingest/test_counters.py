from itertools import accumulate

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest.readings import Fault, Reading
from ingest.times import HOUR_MS, MINUTE_MS, from_iso
from tests.support.feeds import NOW_MS, NOW_S, decoder, send, total_mm

WRAPS = {"format": "native", "topic": "rain/city/{device}", "wrap": 128}
DAILY = {"topic": "day", "gauge": "g1", "value": "mm", "unit": "mm", "kind": "total"}


def stamped(reader, frames):
    """Frames are (seconds from now, count), in order of arrival."""
    messages = [{"time": NOW_S + after_s, "count": count} for after_s, count in frames]
    return [item for message in messages for item in send(reader, message, now_ms=None)]


def counted(counts, *feeds, every_s=300):
    return stamped(decoder(*feeds), [(i * every_s, count) for i, count in enumerate(counts)])


def faults(items):
    return [item for item in items if isinstance(item, Fault)]


def test_the_first_count_is_a_baseline_and_a_sign_of_life():
    assert counted([4935]) == [Reading("g1", NOW_MS, 0)]


def test_an_unchanged_count_says_dry_since_the_last():
    assert counted([7, 7])[1] == Reading("g1", NOW_MS + 5 * MINUTE_MS, 0, 5 * MINUTE_MS)


@pytest.mark.parametrize("every_s", [1, 60, 300, 3600])
@pytest.mark.parametrize(
    ("counts", "expected_mm"),
    [
        pytest.param([500, 503, 1, 3], 1.2, id="battery changed"),
        pytest.param([500, 503, 1], 0.6, id="reset not yet confirmed"),
        pytest.param([210, 82, 210, 211], 0.2, id="one corrupt frame"),
        pytest.param([210, 0, 211], 0.2, id="one frame of zeros"),
        pytest.param([210, 0, 0, 0, 210, 211], 0.2, id="zeros, then the old count"),
        pytest.param([210, 0, 0, 0, 2], 0.4, id="a reset in dry weather"),
        pytest.param([210, 82, 17, 211], 0.2, id="two corrupt frames"),
        pytest.param([500, 90_000, 1, 3], 0.6, id="corrupt frame, then a reset"),
    ],
)
def test_resets_and_corrupt_frames_give_only_the_rain_that_fell(counts, expected_mm, every_s):
    assert total_mm(counted(counts, every_s=every_s)) == expected_mm


def test_an_impossible_jump_is_a_fault_and_never_the_baseline():
    items = counted([40, 341291, 41])
    assert total_mm(items) == 0.2
    assert [(fault.gauge, fault.flag) for fault in faults(items)] == [("g1", "counter")]


def test_a_cloudburst_is_believed_at_once():
    assert total_mm(counted([40, 240])) == 40


@pytest.mark.parametrize("counts", [[40, 440, 441, 442, 443], [200, 150, 151, 152, 153]])
def test_a_counter_that_moves_for_good_leaves_a_gap_and_counts_on(counts):
    items = counted(counts)
    assert total_mm(items) == 0.6
    assert Reading("g1", NOW_MS + 5 * MINUTE_MS, None, 5 * MINUTE_MS) in items
    assert "unknown" in faults(items)[-1].reason


def test_a_radio_echo_of_a_corrupt_frame_confirms_no_reset():
    assert total_mm(stamped(decoder(), [(0, 210), (48, 18), (49, 18), (50, 18), (96, 211)])) == 0.2


@pytest.mark.parametrize(
    ("counts", "expected_mm"),
    [
        pytest.param([126, 127, 1], 0.6, id="wrap"),
        pytest.param([100, 20, 25], 10.6, id="wrap in a cloudburst"),
        pytest.param([100, 36, 101], 0.2, id="flipped bit"),
        pytest.param([70, 0, 1], 0.2, id="battery changed"),
        pytest.param([100, 200, 101], 0.2, id="beyond the dial"),
    ],
)
def test_a_counter_declared_to_wrap(counts, expected_mm):
    assert total_mm(counted(counts, WRAPS)) == expected_mm


def test_a_late_frame_is_not_a_reset():
    assert total_mm(stamped(decoder(), [(0, 10), (120, 14), (60, 12)])) == 0.8


def test_a_late_frame_from_before_a_reset_does_not_undo_it():
    assert total_mm(stamped(decoder(), [(0, 500), (120, 1), (60, 503), (180, 3)])) == 1.2


def test_rain_during_a_silence_is_spread_over_it():
    assert counted([10, 110], every_s=7200)[1] == Reading(
        "g1", NOW_MS + 2 * HOUR_MS, 20_000, 2 * HOUR_MS
    )


def test_one_bucket_after_a_long_silence_is_a_tip():
    assert counted([10, 11], every_s=7200)[1] == Reading("g1", NOW_MS + 2 * HOUR_MS, 200)


def test_counts_that_share_a_second_have_their_own_identities():
    items = stamped(decoder(), [(0, 10), (5, 11), (5, 12), (5, 13), (5, 12)])
    assert total_mm(items) == 0.6
    assert len({(item.time_ms, item.seq) for item in items}) == 4


@given(st.lists(st.integers(0, 30), min_size=2, max_size=12), st.randoms(use_true_random=False))
def test_shuffling_and_repeating_frames_changes_no_total(tips, random):
    frames = [(i * 300, count) for i, count in enumerate(accumulate(tips))]
    arrivals = frames + random.choices(frames, k=5)
    random.shuffle(arrivals)
    assert total_mm(stamped(decoder(), arrivals)) == sum(tips[1:]) * 200 / 1000


def test_a_restart_and_a_redelivery_after_every_frame_change_nothing():
    counts = [500, 503, 1, 3, 9000, 4, 900, 901, 902, 903]
    stored, items = {}, []
    for i, count in enumerate(counts):
        for _ in range(2):
            reader = decoder(baselines=stored)
            items += stamped(reader, [(i * 300, count)])
            stored |= reader.take_changed_baselines()
            assert reader.take_changed_baselines() == {}
    assert items == counted(counts)
    assert total_mm(items) == 2.0


def test_a_unit_changed_in_the_site_file_is_not_rain():
    before = decoder(DAILY)
    send(before, {"time": NOW_S - 300, "mm": 2}, "day")
    after = decoder(DAILY | {"unit": "in"}, baselines=before.take_changed_baselines())
    assert total_mm(send(after, {"time": NOW_S, "mm": 2}, "day")) == 0


@pytest.mark.parametrize(
    ("start", "totals", "expected_mm"),
    [
        pytest.param("2024-06-01T06:52Z", [30, 42, 14], 26, id="restart in a cloudburst"),
        pytest.param("2024-06-01T06:57Z", [30, 30, 0.4], 0.4, id="slow clock"),
        pytest.param("2024-06-01T12:00Z", [30, 14, 30.2], 0.2, id="corrupt at another hour"),
    ],
)
def test_a_daily_total_restarts_at_its_local_hour_with_no_delay(start, totals, expected_mm):
    reader = decoder(DAILY | {"restarts_at": "09:00"})
    messages = [{"time": from_iso(start) + i * 300_000, "mm": mm} for i, mm in enumerate(totals)]
    items = [item for message in messages for item in send(reader, message, "day", None)]
    assert total_mm(items) == expected_mm
