import numpy as np
import pytest

from ingest.archives import ArchiveOptions
from ingest.errors import InputError
from monitor.analysis.curves.maxima_table import format_maxima_csv, read_maxima_tables
from tests.support.needs import ROOT


def read(tmp_path, text, **options):
    path = tmp_path / "fabra.csv"
    path.write_text(text, encoding="utf-8")
    return read_maxima_tables([path], ArchiveOptions(**options))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("year,5,60\n2001,10,25.4\n", {}),
        ("Màxims anuals\n\nAny;P5;P60\n2001;10,0;25,4\n", {}),
        ("Water year,1 h,max 5 min,date of 1 h\n2001/02,25.4,10,3 May\n", {}),
        ("year,5min (mm/h),1h (in)\n2001,120,1\n", {}),
        ("year,5,60\n2001,100,254\n", {"unit": "0.1mm"}),
    ],
)
def test_a_table_reads_however_its_headings_are_spelt(tmp_path, text, options):
    maxima = read(tmp_path, text, **options)
    assert (maxima.gauge_ids, maxima.durations_min, maxima.years) == (("fabra",), (5, 60), (2001,))
    assert maxima.depth_mm.ravel() == pytest.approx([10, 25.4])


def test_headings_may_name_their_gauges():
    path = ROOT / "tests/data/barcelona/annual_maxima_dmm.csv"
    maxima = read_maxima_tables([path], ArchiveOptions(unit="0.1mm"))
    assert (maxima.gauge_ids, maxima.durations_min) == (("FISI", "SAGR"), (5, 20, 960, 21600))
    np.testing.assert_allclose(maxima.depth_mm[1, 0, :2], [np.nan, 8.6])


def test_a_gauge_spelt_two_ways_is_one(tmp_path):
    assert read(tmp_path, "gauge,year,60\nFabra,2000,20\nFABRA.,2001,9\n").gauge_ids == ("Fabra",)


def test_a_missing_year_is_never_a_dry_one(tmp_path):
    maxima = read(tmp_path, "year,60\n2000,20\n2001,NA\n2002,-99\n2003,0\n2004,\n2005,30\n")
    assert maxima.years == (2000, 2005)


def test_what_is_written_reads_back_with_its_incomplete_years(tmp_path):
    text = "gauge,year,known_share,5min,60min\na,2000,0.799,,12.345\na,2001,1,8,20\n"
    maxima = read(tmp_path, text)
    assert maxima.complete.tolist() == [[False, True]]
    assert format_maxima_csv(maxima) == text


def test_a_name_stays_text_in_a_spreadsheet(tmp_path):
    assert "\n'=1+1," in format_maxima_csv(read(tmp_path, "gauge,year,60\n=1+1,2000,20\n"))


@pytest.mark.parametrize(
    "text", ["gauge,time,mm\na,2001-01-01T00:00,1\n", "year,month,day,101,102\n2001,1,1,0,0\n"]
)
def test_an_archive_is_not_taken_for_one(tmp_path, text):
    assert read(tmp_path, text) is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year,60\n2000,20\n2001,2O\n", "csv:3: '2O' is not a number"),
        ("year,60\n2000,20\n01,25\n", "csv:3: '01' is not a year"),
        ("year,60\n2000,20\n2000,25\n", "csv:3: 2000 has two different maxima"),
        ("year,5\n2000,86\n", "csv:2: 86 mm in 5 min .* --unit"),
        ("year,10,1440\n2000,60,2\n", "csv:2: the figures fall"),
        ("year,1,6,24\n2000,20,30,50\n", "csv:1: .* minutes or hours"),
        ("year,5,6o min\n2000,10,20\n", "csv:1: '6o min' is not a duration"),
        ("gauge,year,60\na,2000,20\n,2001,25\n", "csv:3: the row names no gauge"),
        ("year,60\n", "no depths"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)
