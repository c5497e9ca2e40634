import gzip

import pytest

from ingest.archives import daily
from ingest.errors import InputError
from ingest.readings import Reading
from ingest.times import from_iso
from tests.support.archives import archive_of, brief, total_mm

HOBO = """\ufeff"Plot Title: B"
"#","Date Time, GMT-06:00","Temp, °C (LGR S/N: 1)","{heading} (LGR S/N: 1, SEN S/N: 1)","End"
1,03/26/19 05:00:00 PM,3.5,{},,Details
2,03/26/19 05:10:00.5 PM,,{},,Series: Event, Event
3,03/26/19 05:15:00 PM,3.4,,
4,03/26/19 05:20:00 PM,,{},
5,03/26/19 05:30:00 PM,,{},Logged
,,,,,Samples: 5
"""
TOA5 = """"TOA5","B","CR1000X","1","Std.03","CPU:rain.CR1X","1","RainEvent"
"TIMESTAMP","RECORD","RainEvent","Rain_mm_Tot"
"TS","RN","","{unit}"
"","","Smp","Tot"
"2022-08-08 10:24:40",0,302,0.2
"2022-08-08 10:31:10",1,302,0.4
"2022-08-08 10:39:20",2,302,"NAN"
"""


def of_gauge_b(folder, content, **options):
    return [r[1:] for r in brief(archive_of(folder, content, ids="AB", **options)) if r[0] == "B"]


@pytest.mark.parametrize(
    ("heading", "counts", "tip_mm"),
    [
        ("Events  (1.0), Units", ("79569.00", "79570.00", "79572.00", "79572.00"), 0.2),
        ("Event, Event", ("0.00", "1.00", "3.00", "3.00"), 0.2),
        ("Rainfall, in", ("0.00", "0.01", "0.03", "0.03"), 0.254),
    ],
)
def test_hobos_running_count_begins_with_a_baseline(tmp_path, heading, counts, tip_mm):
    assert of_gauge_b(tmp_path, HOBO.format(*counts, heading=heading)) == [
        ("23:00", 0, 0),
        ("23:10:00.500", tip_mm, 0),
        ("23:20", 2 * tip_mm, 0),
        ("23:30", 0, 0),
    ]


def test_a_hobo_export_without_row_numbers_is_still_a_running_count(tmp_path):
    content = 'Date,"Time, GMT+01:00",Event (LGR S/N: 1)\n3/26/19,10:00,7\n3/26/19,10:01:07,8\n'
    assert brief(archive_of(tmp_path, content)) == [("A", "09:00", 0, 0), ("A", "09:01:07", 0.2, 0)]


def test_a_hobo_stations_depths_are_not_a_running_count(tmp_path):
    assert total_mm(archive_of(tmp_path, HOBO.format(0, 1.2, 0.4, 0, heading="Rain, mm"))) == 1.6


@pytest.mark.parametrize(
    ("counts", "message"),
    [((5, 6, 2, 3), ":6: the running count falls"), ((0, 0.2, 0.4, 0.4), ":4: .*--unit")],
)
def test_a_hobo_count_that_is_not_of_tips_is_refused(tmp_path, counts, message):
    with pytest.raises(InputError, match=message):
        archive_of(tmp_path, HOBO.format(*counts, heading="Event"))


def test_toa5_gives_the_rain_total_of_the_station_that_it_names(tmp_path):
    readings = of_gauge_b(tmp_path, TOA5.format(unit="mm"))
    assert readings == [("10:24:40", 0.2, 0), ("10:31:10", 0.4, 0), ("10:39:20", None, 0)]


def test_toa5_whose_name_and_unit_disagree_needs_the_option(tmp_path):
    content = TOA5.format(unit="inch")
    with pytest.raises(InputError, match=r"'Rain_mm_Tot' says mm and 'inch' says in; give --unit"):
        archive_of(tmp_path, content)
    assert total_mm(archive_of(tmp_path, content, unit="mm")) == 0.6
    assert total_mm(archive_of(tmp_path, content, unit="in")) == 15.24


def test_barcelonas_tips_are_day_first_with_tenths_of_a_second(tmp_path):
    content = '"AGBE";3/2/94 14:42:24;7\n"AGBE";4/2/94;0\n'
    archive = archive_of(tmp_path, content, ids=["AGBE"], zone="Europe/Madrid", bucket_um=100)
    assert list(archive) == [
        Reading("AGBE", from_iso("1994-02-03T14:42:24.7+01:00"), 100),
        Reading("AGBE", from_iso("1994-02-04T00:00+01:00"), 100),
    ]


def test_swmm_stamps_the_start_and_leaves_dry_steps_out(tmp_path, caplog):
    content = ";Station B\nB 2021 3 14 10 0 0.5\nB 2021 03 14 10 05 1.5\nB 2021 3 14 11 0 2\n"
    assert of_gauge_b(tmp_path, content) == [("10:05", 0.5, 5), ("10:10", 1.5, 5), ("11:05", 2, 5)]
    assert "states no unit" in caplog.text


def test_swmms_comments_give_its_unit_zone_and_interval(tmp_path):
    content = ";15-minute depths (inches), UTC-05:00\nB 2021 3 14 10 0 0.5\n"
    assert of_gauge_b(tmp_path, content) == [("15:15", 12.7, 15)]


def test_a_daily_file_gives_each_identitys_first_wet_reading(tmp_path):
    at = from_iso("2021-03-14T10:00Z")
    kept = [
        Reading("A", at + 1, 200),
        Reading("A", at + 1, 600, seq=2**53 + 1),
        Reading("B", at + 1, 0),
        Reading("B", at + 300_000, 1234, 299_500),
        Reading("B", at + 600_000, None, 300_000),
    ]
    dry_first = [kept[0]._replace(depth_um=0), kept[3]._replace(depth_um=0)]
    conflicts = [kept[0]._replace(depth_um=100), kept[3]._replace(depth_um=9000)]
    members = [daily.HEADER, *map(daily.format_row, dry_first + kept[::-1] + conflicts + kept)]
    content = b"".join(gzip.compress(member.encode()) for member in members)
    assert list(archive_of(tmp_path, content, ids="AB", unit="in")) == kept
