import numpy as np
import pytest

from ingest.errors import InputError
from monitor.site.idf_files import format_idf_csv, read_idf
from tests.support.archives import saved
from tests.support.needs import shared

CLEAN = "duration_min,2,10\n5,12.7,25.4\n60,25.4,50.8\n120,38.1,76.2\n"
NOAA = """Point precipitation frequency estimates (inches)
Time series type: Annual maximum
Latitude: 40.0 Degree

PRECIPITATION FREQUENCY ESTIMATES
by duration for AEP:, '1/2,'1/10
5-min:, 0.5,1
60-min:, 1,2
2-hr:, 1.5,3

PRECIPITATION FREQUENCY ESTIMATES AT UPPER BOUND OF 90% CONFIDENCE INTERVAL
by duration for AEP:, '1/2,'1/10
5-min:, 0.6,1.1
"""
CANADA = """Environment and Climate Change Canada
Table 1 : Annual Maximum (mm)
   Year  5 min    1 h
   1967    7.1   32.0
Table 2a : Return Period Rainfall Amounts (mm)
 Duration/Durée        2       10   #Years
                  yr/ans   yr/ans   Années
          5 min     12.7     25.4       31
         10 min    -99.9    -99.9        0
          1 h       25.4     50.8       31
          2 h       38.1     76.2       31
Table 2b :
          5 min    152.4    304.8       31
"""


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        NOAA,
        CANADA,
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("duration_min", ""),
        "T_years,5,60,120\n2,12.7,25.4,38.1\n10,25.4,50.8,76.2\n",
        ",5 min,1 h,2-hr\n10-yr,25.4,50.8,76.2\n2-yr,12.7,25.4,38.1\n",
        "Duration (h),T2,T10\n0.083,12.7,25.4\n1,25.4,50.8\n2,38.1,76.2\nSource: the city\n",
        "Intensity (mm/h)\nDuration,2 yr,10 yr\n5 min,152.4,304.8\n1 h,25.4,50.8\n2 h,19.05,38.1\n",
        "duration,2-yr (in/hr),10-yr (in/hr)\n0:05,6,12\n1:00,1,2\n2:00,0.75,1.5\n",
        "return period (a),2,10\nfrequency (1/a),0.5,0.1\nduration (min),,\n" + CLEAN[18:],
        "duration_min,return_period,depth_in\n5,2,.5\n5,10,1\n60,2,1\n60,10,2\n120,2,1.5\n120,10,3",
    ],
)
def test_a_table_as_published_gives_the_clean_table(tmp_path, content):
    assert format_idf_csv(read_idf(saved(tmp_path, content))) == CLEAN


def test_annual_maximum_tables_are_told_from_the_rest(tmp_path):
    series = [read_idf(saved(tmp_path, content)).series for content in (CLEAN, NOAA, CANADA)]
    assert series == ["partial-duration", "annual-maximum", "annual-maximum"]


@pytest.mark.parametrize(
    ("content", "option", "settled", "mm"),
    [
        ("duration_min,2\n5,120\n60,30", "--unit", {"unit": "mm/h"}, [[10], [30]]),
        ("duration_min,2\n5,0.5\n60,1.5", "--unit", {"unit": "in"}, [[12.7], [38.1]]),
        ("D (min) mm/h,2\n5,10\n60,30", "--unit", {"unit": "mm"}, [[10], [30]]),
        (",5,10\n5,10,12\n10,15,18", "--rows", {"rows": "periods"}, [[10, 15], [12, 18]]),
    ],
)
def test_an_ambiguous_table_names_its_option(tmp_path, content, option, settled, mm):
    with pytest.raises(InputError, match=option):
        read_idf(saved(tmp_path, content))
    np.testing.assert_allclose(read_idf(saved(tmp_path, content), **settled).depth_mm, mm)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("25.4,50.8", "25.4,", ":3: every cell needs an amount of rain"),
        ("25.4,50.8", "-99,50.8", ":3: every cell needs an amount of rain"),
        ("25.4,50.8", "25.4,20", "at 60 min, the depth for 10 years is less than that for 2"),
        ("60,", "an hour,", ":3: 'an hour' is not a duration"),
        ("60,", "5,", "the duration 5 is listed twice"),
        ("120,", '"2,880",', "2.88 min is not a whole number"),
        (",2,10", ",,10", ":2: the row has a figure under no heading"),
        (CLEAN, "duration,2\n1,20\n2,25\n24,60", "minutes or hours"),
        (CLEAN, "id,lat,lon\nA,1,2", "found no IDF table"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_idf(saved(tmp_path, CLEAN.replace(old, new)))


@pytest.mark.parametrize(
    ("name", "shape", "hour_in_ten_years_mm"),
    [
        ("idf-tables/noaa14_champaign.csv", (19, 10), 2.17 * 25.4),
        ("idf-tables/idf_v-3.20_2021_03_26_830_PE_8300301_CHARLOTTETOWN_A.txt", (9, 6), 28.4),
        ("idf-tables/ehyd_112086_idf_table.csv", (21, 11), 52.53),
        ("goerlitz/idf_published.csv", (12, 6), 30.34),
    ],
)
def test_agencies_own_files_are_read(name, shape, hour_in_ten_years_mm):
    table = read_idf(shared(f"field-data/{name}"))
    assert table.depth_mm.shape == shape
    assert table.depth_at_mm(60, 10) == pytest.approx(hour_in_ten_years_mm)
