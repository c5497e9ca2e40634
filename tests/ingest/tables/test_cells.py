from zoneinfo import ZoneInfo

import pytest

from ingest.tables import parse_number
from ingest.tables.clock import Clock
from ingest.tables.dates import date_order_of
from ingest.tables.units import unit_in
from ingest.times import iso_utc


@pytest.mark.parametrize(
    ("text", "number"),
    [
        *[(text, 1.2) for text in ("1.2", " 1,2 ", "+1.2", "12E-1", "１.２")],
        *[(text, 4590189.5) for text in ("4,590,189.5", "4.590.189,5", "4\u00a0590\u00a0189,5")],
        *[(text, None) for text in ("", "NA", "NaN", "n/a", "#N/A", "#DIV/0!", "-", "NULL")],
        ("0,254", 0.254),
        ("−3", -3),
    ],
)
def test_numbers_are_read_as_people_write_them(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["inf", "1e999", "1_0", "about 3", "1.2.3", "1,2,3", "0x10"])
def test_what_is_not_a_finite_number_is_refused(text):
    with pytest.raises(ValueError, match="is not a number"):
        parse_number(text)


@pytest.mark.parametrize(
    "text",
    [
        *("2021-03-14 18:00", "2021-03-14T17:00:00Z", "2021-03-14T19:00+02:00", "2021/3/14 18:00"),
        *("14/03/2021 18:00", "3/14/21 6:00:00 PM", "14.03.2021 18:00", "14 Mar 2021 18:00"),
        *("14-MAR-21 18:00", "March 14, 2021 6:00 pm", "14 März 2021 18:00", "202103141800"),
        *("20210314T170000Z", "2021-03-14 17:00:00 UTC", "Sun, 14 Mar 2021 12:00:00 -0500"),
        *("44269.75", "1615741200", "1615741200000", " 2021-03-14 18:00 "),
    ],
)
def test_every_usual_spelling_gives_the_same_instant(text):
    clock = Clock(ZoneInfo("Europe/Madrid"), date_order_of([text]))
    assert iso_utc(clock.read_ms(text)) == "2021-03-14T17:00:00Z"


@pytest.mark.parametrize(
    ("text", "instant"),
    [
        ("2021-03-14 24:00", "2021-03-15T00:00:00Z"),
        ("14/03/21 12:05 AM", "2021-03-14T00:05:00Z"),
        ("14/03/21 12:05:01.5 PM", "2021-03-14T12:05:01.500Z"),
    ],
)
def test_midnight_and_noon_fall_on_the_right_day(text, instant):
    assert iso_utc(Clock(ZoneInfo("UTC"), "dmy").read_ms(text)) == instant


@pytest.mark.parametrize("text", ["", "2021-02-30 10:00", "0001-01-01", "10:05", "12", "soon"])
def test_what_is_not_a_time_is_refused(text):
    with pytest.raises(ValueError, match="is not"):
        Clock(ZoneInfo("UTC"), "dmy").read_ms(text)


@pytest.mark.parametrize(
    ("dates", "order"),
    [
        (["03/04/21", "04/04/21"], None),
        (["03/04/21", "13/04/21"], "dmy"),
        (["03/04/21", "03/13/21"], "mdy"),
        (["21-03-14"], None),
        (["94-03-14"], "ymd"),
        (["03.04.2021"], "dmy"),
    ],
)
def test_the_order_of_a_date_is_settled_only_by_the_whole_column(dates, order):
    assert date_order_of(dates) == order


@pytest.mark.parametrize(
    ("label", "unit"),
    [
        ("Rain (in)", "in"),
        ("rain_mm", "mm"),
        ("Rain in mm", "mm"),
        ("Intensity [mm/hr]", "mm/h"),
        ("precip_in_hr", "in/h"),
        ("RH (0.1 mm)", "0.1mm"),
        ("rain in the last 5 min", None),
        ("yyyy-mm-dd hh:mm", None),
    ],
)
def test_a_heading_shows_its_unit(label, unit):
    assert getattr(unit_in(label), "name", None) == unit
