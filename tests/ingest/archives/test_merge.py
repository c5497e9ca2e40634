import random
import tracemalloc

import pytest

from ingest.archives import clean, open_archive, records
from ingest.errors import InputError
from ingest.readings import Reading
from ingest.times import from_iso, iso_utc
from tests.support.archives import archive_of, network_of, saved, total_mm

START_MS = from_iso("2021-03-14T00:00Z")


def long(readings):
    rows = [f"{r.gauge},{iso_utc(r.time_ms)},{r.depth_um / 1000}\n" for r in readings]
    return "gauge,time,mm\n" + "".join(rows)


def five_minute_rain(steps, gauges="ABC"):
    rng = random.Random(3)
    return [
        Reading(gauge, START_MS + 300_000 * step, rng.choice([0, 0, 200, 1700]), 300_000)
        for step in range(1, steps + 1)
        for gauge in gauges
    ]


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(records, "BLOCK_ROWS", 16)
    monkeypatch.setattr(records, "_BATCH_ROWS", 40)


@pytest.mark.parametrize("order", ["by time", "by gauge", "newest first", "shuffled"])
def test_overlapping_files_in_any_order_give_each_reading_once(tmp_path, small_blocks, order):
    truth = five_minute_rain(200)
    arrange = {
        "by time": list,
        "by gauge": sorted,
        "newest first": reversed,
        "shuffled": lambda rows: random.Random(1).sample(rows, len(rows)),
    }[order]
    archive = archive_of(
        tmp_path, long(arrange(truth[250:])), long(arrange(truth[:400])), ids="ABC"
    )
    assert list(archive) == list(archive) == truth


def test_gaps_are_found_across_batches(tmp_path, small_blocks):
    truth = five_minute_rain(200)
    absent = [*truth[30:400:3], truth[451]]
    archive = archive_of(tmp_path, long(r for r in truth if r not in absent), ids="ABC")
    missing = [reading for reading in archive if reading.depth_um is None]
    assert missing == [truth[30]._replace(depth_um=None), truth[451]._replace(depth_um=None)]


def test_overlapping_tip_files_count_shared_stamps_once(tmp_path):
    first = "gauge,time\nA,2021-03-14 10:00\nA,2021-03-14 10:01\n"
    second = "gauge,time\nA,2021-03-14 10:01\nA,2021-03-14 10:01\nA,2021-03-14 10:02\n"
    assert total_mm(archive_of(tmp_path, first, second)) == 0.8


@pytest.mark.parametrize("other_um", [0, 900])
def test_another_depth_for_the_same_reading_names_both_rows(tmp_path, other_um):
    one = [reading._replace(depth_um=1500) for reading in five_minute_rain(3, "A")]
    other = [*one[:2], one[2]._replace(depth_um=other_um)]
    message = rf"1.csv:4: A at .*00:15:00Z has {other_um / 1000:g} mm here and 1.5 mm at .*0.csv:4"
    with pytest.raises(InputError, match=message):
        archive_of(tmp_path, long(one), long(other))


def test_a_later_file_fills_what_an_earlier_one_missed(tmp_path):
    content = "time,A\n2021-03-14 10:05,0\n2021-03-14 10:10,{}\n"
    archive = archive_of(tmp_path, content.format("NA"), content.format(2))
    assert [reading.depth_um for reading in archive] == [0, 2000]


def test_the_same_rain_as_tips_and_as_intervals_is_not_counted_twice(tmp_path):
    intervals = "time,A\n2021-03-14 10:05,0\n2021-03-14 10:10,0.2\n"
    with pytest.raises(InputError, match="at another step"):
        archive_of(tmp_path, intervals, "gauge,time\nA,2021-03-14 10:09:10\n")


@pytest.mark.parametrize(
    "content",
    [
        long(five_minute_rain(30, "AB")[:40] + five_minute_rain(30, "AB")[50:]),
        long(reading for reading in five_minute_rain(30, "AB") if reading.depth_um),
        "time,A,B\n2021-03-14 10:05,0.001,NA\n2021-03-14 10:10,10,0\n",
        "gauge,time\n" + "".join(f"A,2021-03-14 10:00:{s}\n" for s in ("07.5", 31, 44, 58)),
    ],
    ids=["long", "wet rows", "wide", "tips"],
)
def test_clean_csv_reads_back_as_the_same_readings(tmp_path, content):
    archive = archive_of(tmp_path, content, ids="ABC")
    text = clean.HEADER + "".join(lines for _, lines in clean.clean_rows(archive))
    assert "C," not in text
    assert sorted(archive_of(tmp_path, text, ids="ABC")) == sorted(archive)


def test_clean_csv_keeps_every_tip_of_a_shared_stamp(tmp_path):
    content = "gauge,time\n" + "".join(f"A,2021-03-14 10:{m}\n" for m in (10, 10, 10, 15, 20, 20))
    text = clean.HEADER + "".join(s for _, s in clean.clean_rows(archive_of(tmp_path, content)))
    assert [reading.depth_um for reading in archive_of(tmp_path, text)] == [600, 200, 400]


def test_memory_does_not_grow_with_an_archive_in_time_order(tmp_path, monkeypatch):
    monkeypatch.setattr("ingest.archives.spooling.BLOCK_ROWS", 500)
    monkeypatch.setattr(records, "_BATCH_ROWS", 1000)

    def peak_bytes(steps):
        path = saved(tmp_path, long(five_minute_rain(steps)))
        tracemalloc.start()
        count = sum(1 for _ in open_archive(network_of("ABC"), [path]))
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert count == 3 * steps
        return peak

    assert peak_bytes(8000) < 1.3 * peak_bytes(2000)
