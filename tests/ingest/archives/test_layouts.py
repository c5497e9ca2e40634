from datetime import datetime, time

import pytest
from openpyxl import Workbook

from ingest.archives import open_archive
from ingest.errors import InputError
from ingest.times import from_iso
from tests.support.archives import archive_of, brief, network_of, total_mm

DAY = "2021-03-14"
EXPECTED = [("A", "10:05", 0, 5), ("A", "10:10", 2.54, 5), ("A", "10:15", 5.08, 5)]


def table(header, row, values=("0", "2.54", "5.08"), minutes=("05", "10", "15")):
    rows = [row.format(t=f"{DAY} 10:{m}", m=m, v=v) for m, v in zip(minutes, values, strict=True)]
    return "\n".join([header, *rows]) + "\n"


@pytest.mark.parametrize(
    "content",
    [
        table("gauge,time,mm", "A,{t},{v}"),
        table("time,A", "{t},{v}"),
        table(",A", "{t},{v}"),
        table("Datum,RH", "{t},{v}"),
        table("station_id,value,timestamp_sgt", "A,{v},{t}"),
        table("id,Station Name,Date Time,Rainfall (mm),Temp", "{m},Gauge A,{t},{v},12.5"),
        table("Rain\nExported,2024-01-31\n\nGAUGE;TIME;MM", "a;{t};{v}", ("0", "2,54", "5,08")),
        table("gauge,observed_at,mm", "A,{t},{v}"),
        table("Rain gauge with a 20 cm funnel and a 0.1 mm bucket\ntime,A", "{t},{v}"),
        table("date,time,gauge,rain", "14/03/2021,10:{m},A,{v}"),
        table("year,month,day,hour,minute,rain", "2021,3,14,10,{m},{v}"),
        table("gauge,time,rain_in", "A,{t},{v}", ("0", "0.1", "0.2")),
        table("time,A (in),B (in)", "{t},{v},0", ("0", "0.1", "0.2")),
        table("time,A\nUTC,inches", "{t},{v}", ("0", "0.1", "0.2")),
        table("Units: inches\ntime,A", "{t},{v}", ("0", "0.1", "0.2")),
        table("gauge,time,intensity (mm/h)", "A,{t},{v}", ("0", "30.48", "60.96")),
        table("gauge,start,mm", "A,{t},{v}", minutes=("00", "05", "10")),
        table("gauge,start_time,end_time,mm", "A,2021-03-14 09:00,{t},{v}"),
        table("gauge,time,mm", "A,{t},{v}", ("5.08", "2.54", "0"), ("15", "10", "05")),
        table("gauge,time,mm", "A,{t}:59,{v}", minutes=("04", "09", "14")),
        table("time (UTC − 1),A", "2021-03-14 09:{m},{v}"),
        table("Time zone: UTC+1\ntime,A", "2021-03-14 11:{m},{v}"),
    ],
)
def test_an_ordinary_file_gives_the_clean_files_readings(tmp_path, content):
    assert brief(archive_of(tmp_path, content)) == EXPECTED


def test_a_workbook_with_date_and_time_cells_gives_the_same(tmp_path):
    book = Workbook()
    book.active.append(["Date", "Time", "A"])
    for minute, mm in ((5, 0), (10, 2.54), (15, 5.08)):
        book.active.append([datetime.fromisoformat(DAY), time(10, minute), mm])
    book.save(tmp_path / "rain.xlsx")
    assert brief(open_archive(network_of(), [tmp_path / "rain.xlsx"])) == EXPECTED


@pytest.mark.parametrize(
    ("content", "option", "settled"),
    [
        (table("time,rain", "{t},{v}"), "--gauge", {"gauge": "A"}),
        (table("gauge,time,rain1,rain2", "A,{t},{v},9"), "--column", {"column": "rain1"}),
        (table("gauge,time,rain,precip", "A,{t},9,{v}"), "--column", {"column": "precip"}),
        (table("gauge,time,rain_rate", "A,{t},{v}"), "--unit", {"unit": "mm"}),
        (table("gauge,time,rain (0.01 in)", "A,{t},{v}"), "--unit", {"unit": "mm"}),
        (table("gauge,time GMT 06:00,mm", "A,{t},{v}"), "--timezone", {"timezone": "UTC"}),
        (table("gauge,time,rain_cum", "A,{t},{v}"), "--unit", {"unit": "mm"}),
        (table("gauge,time,mm", "A,03/04/21 10:{m},{v}"), "--date-order", {"date_order": "mdy"}),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(tmp_path, content, option, settled):
    with pytest.raises(InputError, match=option):
        archive_of(tmp_path, content, ids="AB")
    readings = brief(archive_of(tmp_path, content, ids="AB", **settled))
    assert [reading for reading in readings if reading[0] == "A"] == EXPECTED


@pytest.mark.parametrize(("order", "day"), [("dmy", "2021-04-03"), ("mdy", "2021-03-04")])
def test_the_date_order_option_decides_the_day(tmp_path, order, day):
    archive = archive_of(tmp_path, "gauge,time\nA,03/04/21 10:00\n", date_order=order)
    assert archive.end_ms == from_iso(f"{day}T10:00Z")


@pytest.mark.parametrize("marker", ["-99", "-999", "-1", "-99.9", "NA", "", "NaN", "#N/A"])
@pytest.mark.parametrize("layout", [("gauge,time,mm", "A,{t},{v}"), ("time,A", "{t},{v}")])
def test_a_missing_marker_is_neither_rain_nor_dry(tmp_path, marker, layout):
    archive = archive_of(tmp_path, table(*layout, ("0", marker, "1")))
    assert [reading.depth_um for reading in archive] == [0, None, 1000]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (f"A,{DAY} 10:20,-0.2", "0.csv:5: '-0.2' is not an amount of rain"),
        (f"A,{DAY} 10:20,inf", "0.csv:5: 'inf' is not a number"),
        (f"A,{DAY} 25:20,1", "0.csv:5: '2021-03-14 25:20' is not a date and time"),
        (f",{DAY} 10:20,1", "0.csv:5: the row names no gauge"),
    ],
)
def test_a_bad_row_is_refused_at_open_with_its_line(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        archive_of(tmp_path, table("gauge,time,mm", "A,{t},{v}") + row)


def test_tips_that_share_a_stamp_are_numbered(tmp_path):
    rows = [f"{gauge},{DAY} 10:0{minute},ok" for gauge, minute in ("A1", "B1", "A1", "A2", "A1")]
    archive = archive_of(tmp_path, "\n".join(["gauge,time,note", *rows]), ids="AB")
    assert [(r.gauge, r.seq) for r in archive] == [("A", 0), ("A", 1), ("A", 2), ("B", 0), ("A", 0)]
    assert {(r.depth_um, r.interval_ms) for r in archive} == {(200, 0)}


def test_a_column_of_tip_counts_is_multiplied_by_the_bucket(tmp_path):
    content = table("gauge,time,tips (0.254 mm)", "A,{t},{v}", ("0", "3", "4"))
    assert total_mm(archive_of(tmp_path, content, bucket_um=254)) == 1.778


def test_tips_need_a_bucket_size(tmp_path):
    with pytest.raises(InputError, match=r":2: these are tips, and the site gives A no bucket_mm"):
        archive_of(tmp_path, f"gauge,time\nA,{DAY} 10:00\n", bucket_um=None)


@pytest.mark.parametrize(
    "content",
    [table("time,V,A,W", "{t},1,{v},1"), table("gauge,time,mm", "V,{t},1\nA,{t},{v}\nW,{t},1")],
)
def test_gauges_outside_the_site_are_skipped_with_one_warning(tmp_path, caplog, content):
    assert brief(archive_of(tmp_path, content, content)) == EXPECTED
    assert len(caplog.messages) == 1
    assert "skipped V, W" in caplog.text
    with pytest.raises(InputError, match=r"none of .*V"):
        archive_of(tmp_path, content, ids="PQ")


def test_a_file_with_no_rows_is_refused(tmp_path):
    with pytest.raises(InputError, match="there are no readings"):
        archive_of(tmp_path, "gauge,time,mm\n")


@pytest.mark.parametrize("option", [{"unit": "feet"}, {"timezone": "Mars"}, {"interval_min": -1}])
def test_a_bad_option_is_refused(tmp_path, option):
    with pytest.raises(InputError, match=r"feet|Mars|--interval"):
        archive_of(tmp_path, table("time,A", "{t},{v}"), **option)
