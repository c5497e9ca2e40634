"""Madrid's clocks went back from 03:00 to 02:00 on 31 October 2021, at 01:00 UTC."""

import pytest

from ingest.errors import InputError
from tests.support.archives import archive_of, brief

LOCAL = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
UTC = ["23:30", "00:00", "00:30", "01:00", "01:30", "02:00"]


def read(folder, header, rows, **options):
    content = "\n".join([header, *rows])
    return brief(archive_of(folder, content, ids="AB", zone="Europe/Madrid", **options))


@pytest.mark.parametrize("order", ["by time", "by gauge", "newest first"])
def test_row_order_places_the_repeated_hour(tmp_path, order):
    rows = [f"{g},2021-10-31 {time},{mm}" for mm, time in enumerate(LOCAL) for g in "AB"]
    rows = {"by time": rows, "by gauge": rows[::2] + rows[1::2], "newest first": rows[::-1]}[order]
    expected = [(gauge, time, mm, 30) for mm, time in enumerate(UTC) for gauge in "AB"]
    assert read(tmp_path, "gauge,time,mm", rows) == expected


def test_an_hourly_file_has_two_oclock_twice(tmp_path):
    rows = [f"2021-10-31 0{hour}:00,{mm},0" for mm, hour in enumerate([1, 2, 2, 3])]
    readings = read(tmp_path, "time,A,B", rows)
    assert [r[1:3] for r in readings[::2]] == [
        ("23:00", 0),
        ("00:00", 1),
        ("01:00", 2),
        ("02:00", 3),
    ]


def test_one_gauges_tips_place_anothers_in_a_file_in_time_order(tmp_path):
    rows = ["A,2021-10-31 01:10", "A,2021-10-31 02:50", "B,2021-10-31 02:10", "B,2021-10-31 04:00"]
    assert [r[1] for r in read(tmp_path, "gauge,time", rows)] == [
        "23:10",
        "00:50",
        "01:10",
        "03:00",
    ]


def test_each_years_repeated_hour_is_placed_alone(tmp_path):
    rows = [
        f"{g},{day} {t}"
        for day in ("2020-10-25", "2021-10-31")
        for g, t in (("A", "02:50"), ("B", "02:10"))
    ]
    assert [r[1] for r in read(tmp_path, "gauge,time", rows)] == ["00:50", "01:10"] * 2


@pytest.mark.parametrize(
    ("option", "time"),
    [
        ({"repeated_hour": "first"}, "00:30"),
        ({"repeated_hour": "second"}, "01:30"),
        ({"timezone": "+01:00"}, "01:30"),
    ],
)
def test_a_time_that_row_order_does_not_place_needs_an_option(tmp_path, option, time):
    rows = ["B,2021-10-31 01:10", "A,2021-10-31 02:30", "B,2021-10-31 03:10"]
    with pytest.raises(InputError, match=r":3: 2021-10-31 02:30 came twice.*--repeated-hour"):
        read(tmp_path, "gauge,time", rows)
    assert read(tmp_path, "gauge,time", rows, **option)[1] == ("A", time, 0.2, 0)


def test_a_time_that_spring_skipped_is_refused(tmp_path):
    with pytest.raises(InputError, match=r":2: .* does not exist in Europe/Madrid.*--timezone"):
        read(tmp_path, "gauge,time", ["A,2021-03-28 02:30"])
