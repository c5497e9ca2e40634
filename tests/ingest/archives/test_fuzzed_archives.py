import io
import os
import zipfile

import pytest
from openpyxl import Workbook

from ingest.errors import InputError
from tests.support.archives import archive_of
from tests.support.fuzz_files import damaged

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
SAMPLES = {
    "tips": "gauge,time\nA,2021-10-31 02:50:01\nB,2021-10-31 02:10:07\nA,2021-10-31 03:00:00\n",
    "long": "gauge;time;mm\nA;14/03/21 10:05;0,2\nB;14/03/21 10:05;0\nA;14/03/21 10:10;NA\n",
    "wide": "date,time,A,B\n,,mm/h,mm/h\n2021-03-14,10:05,0,1.2\n2021-03-14,10:10,2.4,-99\n",
    "parts": "year,month,day,hour,minute,A\n2021,3,14,10,5,0\n2021,3,14,10,10,1.5\n",
    "hobo": '"Plot Title: A"\n"#","Date Time, GMT-06:00","Event, Event (LGR S/N: 1)"\n'
    "1,03/26/19 05:00:00 PM,7.00\n2,03/26/19 05:00:09.5 PM,8.00\n",
    "toa5": '"TOA5","A","CR6"\n"TIMESTAMP","RECORD","Rain_mm_Tot"\n"TS","RN","mm"\n"","","Tot"\n'
    '"2022-08-08 10:24:40",0,0.2\n"2022-08-08 10:31:10",1,0.2\n',
    "barcelona": '"A";3/2/94 14:42:24;7\n"B";3/2/94 14:53:24;6\n',
    "swmm": ";5 min, mm, UTC+01:00\nA 2021 3 14 10 0 0.5\nA 2021 3 14 10 5 1.5\n",
    "daily": "gauge,time,mm,interval_s,seq\nA,2021-03-14T10:00:00Z,0.2,0,1\n"
    "B,2021-03-14T10:05:00Z,,300,0\n",
}


def is_read(folder, content):
    """Whether it gave sound readings. The only other outcome allowed is a one-line error."""
    try:
        archive = archive_of(folder, content, ids="AB", zone="Europe/Madrid")
    except InputError as error:
        assert str(error).startswith(str(folder))
        assert "\n" not in str(error)
        return False
    readings = list(archive)
    times_ms = [reading.time_ms for reading in readings]
    assert times_ms == sorted(times_ms)
    assert archive.start_ms <= times_ms[0] <= times_ms[-1] == archive.end_ms
    assert len({(r.gauge, r.time_ms, r.seq) for r in readings}) == len(readings)
    assert all((r.depth_um or 0) >= 0 and r.interval_ms >= 0 and r.seq >= 0 for r in readings)
    return True


@pytest.mark.parametrize("layout", SAMPLES)
def test_a_damaged_archive_gives_readings_or_a_clear_error(tmp_path, layout):
    sample = SAMPLES[layout].encode()
    assert is_read(tmp_path, sample)
    assert {is_read(tmp_path, content) for content in damaged(sample, ROUNDS)} == {True, False}


def test_a_damaged_workbook_gives_readings_or_a_clear_error(tmp_path):
    book, sample = Workbook(), io.BytesIO()
    for row in (["time", "A"], ["2021-03-14 10:05", 0], ["2021-03-14 10:10", 1.5]):
        book.active.append(row)
    book.save(sample)
    sheet = "xl/worksheets/sheet1.xml"
    parts = {
        name: zipfile.ZipFile(sample).read(name) for name in zipfile.ZipFile(sample).namelist()
    }
    outcomes = set()
    for xml in [parts[sheet], *damaged(parts[sheet], ROUNDS // 4)]:
        with zipfile.ZipFile(content := io.BytesIO(), "w") as copy:
            for name, part in (parts | {sheet: xml}).items():
                copy.writestr(name, part)
        outcomes.add(is_read(tmp_path, content.getvalue()))
    assert outcomes == {True, False}
