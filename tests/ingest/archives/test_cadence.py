"""What a row covers, and what a row that is not there stands for."""

import pytest

from ingest.times import MINUTE_MS, from_iso, iso_utc
from tests.support.archives import archive_of, brief, total_mm

TEN_MS = from_iso("2021-03-14T10:00Z")


def long(*rows):
    """Rows of gauge, minutes after 10:00, and mm."""
    lines = [f"{g},{iso_utc(TEN_MS + round(m * MINUTE_MS))},{mm}" for g, m, mm in rows]
    return "\n".join(["gauge,time,mm", *lines])


def series(depths_mm):
    return long(*[("A", minute, mm) for minute, mm in depths_mm.items()])


def test_an_absent_row_is_missing_in_a_file_that_lists_dry_rows(tmp_path):
    archive = archive_of(tmp_path, series({5: 0, 10: 1, 30: 2, 35: 0}))
    assert brief(archive)[1:4] == [
        ("A", "10:10", 1, 5),
        ("A", "10:15", None, 5),
        ("A", "10:30", 2, 5),
    ]


def test_an_absent_row_of_a_wide_file_is_missing_for_every_gauge(tmp_path):
    content = "time,A,B\n" + "".join(f"2021-03-14 10:{m},1,2\n" for m in (10, 15, 25, 30))
    missing = [r for r in brief(archive_of(tmp_path, content, ids="AB")) if r[2] is None]
    assert missing == [("A", "10:20", None, 5), ("B", "10:20", None, 5)]
    assert len(list(archive_of(tmp_path, content, ids="AB", absent="dry"))) == 8


def test_an_absent_row_is_dry_in_a_file_of_wet_rows(tmp_path):
    archive = archive_of(tmp_path, series({5: 0.3, 10: 1, 65: 2}))
    assert brief(archive) == [("A", "10:05", 0.3, 5), ("A", "10:10", 1, 5), ("A", "11:05", 2, 5)]


def test_a_gauge_is_unknown_before_its_first_row_after_its_last_and_if_it_has_none(tmp_path):
    rows = [("A", minute, 0) for minute in range(5, 35, 5)] + [("B", 15, 1), ("B", 20, 0)]
    archive = archive_of(tmp_path, long(*rows), ids="ABC")
    missing = [reading for reading in brief(archive) if reading[2] is None]
    assert missing == [("B", "10:05", None, 5), ("C", "10:05", None, 5), ("B", "10:25", None, 5)]
    assert (archive.start_ms, archive.end_ms) == (TEN_MS, TEN_MS + 30 * MINUTE_MS)
    assert archive.gauges == {"A", "B"}


def test_the_time_between_two_regular_files_is_missing(tmp_path):
    archive = archive_of(tmp_path, series({60: 0, 65: 0}), series({5: 0, 10: 0}))
    assert [r for r in brief(archive) if r[2] is None] == [("A", "10:15", None, 5)]


def test_each_gauge_keeps_its_own_step(tmp_path):
    rows = [("A", m, 0) for m in range(5, 185, 5)] + [("B", m, 9) for m in (60, 120, 180)]
    readings = brief(archive_of(tmp_path, long(*rows), ids="AB"))
    assert {(gauge, mm, minutes) for gauge, _, mm, minutes in readings} == {
        ("A", 0, 5),
        ("B", 9, 60),
    }


def test_a_logger_set_to_another_step_does_not_look_like_a_cloudburst(tmp_path):
    depths = dict.fromkeys(range(0, 300, 5), 0) | dict.fromkeys(range(300, 1200, 60), 12)
    readings = brief(archive_of(tmp_path, series(depths)))
    assert [reading[2:] for reading in readings[61:]] == [(12, 60)] * 14


def test_stamps_that_wander_cover_the_time_between_them(tmp_path):
    archive = archive_of(tmp_path, series({5: 0, 10.25: 1, 15: 0, 20.1: 2, 25: 0}))
    assert [minutes for *_, minutes in brief(archive)][1:] == [5.25, 4.75, 5.1, 4.9]


def test_stamps_that_move_onto_the_grid_are_counted_once(tmp_path):
    second = 1 / 60
    depths = {5 - second: 0, 10 - second: 1, 15 - second: 2, 15: 2, 20: 3, 25: 0}
    assert brief(archive_of(tmp_path, series(depths))) == [
        ("A", f"10:{minute:02}", mm, 5) for minute, mm in {5: 0, 10: 1, 15: 2, 20: 3, 25: 0}.items()
    ]


def test_rows_of_one_bucket_by_a_minute_clock_are_tips(tmp_path, caplog):
    content = long(("A", 0, 0), *[("A", minute, 0.2) for minute in (9, 11, 12, 12, 12, 47)])
    archive = archive_of(tmp_path, content)
    assert total_mm(archive) == 1.2
    assert {reading.interval_ms for reading in archive} == {0}
    assert "rows that repeat a time (2)" in caplog.text
    assert total_mm(archive_of(tmp_path, content, interval_min=1)) == 0.8


def test_a_repeated_five_minute_row_is_not_a_second_tip(tmp_path):
    content = long(*[("A", minute, 0.2) for minute in (5, 10, 10, 15)])
    assert total_mm(archive_of(tmp_path, content)) == 0.6


def test_rows_too_few_to_show_a_step_say_so(tmp_path, caplog):
    assert brief(archive_of(tmp_path, series({0: 30})))[0][3] == 5
    assert "--interval" in caplog.text
    assert brief(archive_of(tmp_path, series({0: 30}), interval_min=60))[0][3] == 60


def test_figures_that_only_rise_are_pointed_out(tmp_path, caplog):
    archive_of(tmp_path, series({5 * step: step // 3 for step in range(30)}))
    assert "like a running total" in caplog.text


@pytest.mark.parametrize("zone", ["UTC", "Europe/Madrid"])
def test_daily_rows_cover_the_whole_day_when_the_clocks_change(tmp_path, zone):
    content = "date,A\n" + "".join(f"2021-03-{day},{day % 2}\n" for day in range(24, 32))
    archive = archive_of(tmp_path, content, zone=zone)
    assert sum(reading.interval_ms for reading in archive) == archive.end_ms - archive.start_ms
    assert len(list(archive)) == 8
