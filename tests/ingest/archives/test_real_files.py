"""Other people's records, read in place."""

import csv
import gzip
from collections import Counter

import pytest

from ingest.archives import open_archive
from ingest.errors import InputError
from ingest.times import MINUTE_MS, from_iso
from monitor.site.load import load_network
from tests.support.archives import network_of, total_mm
from tests.support.needs import shared


def logger(name):
    return open_archive(network_of(zone="Europe/Berlin"), [shared(f"field-data/loggers/{name}")])


def rows_of(path):
    with gzip.open(path, "rt") as file:
        yield from list(csv.reader(file))[1:]


@pytest.mark.parametrize(
    ("name", "mm"),
    [
        ("2010_h01st_prcp.csv", 1457 * 0.2),
        ("20200416_A03_PRCP.csv", 792 * 0.2),
        ("Burn22_RainEvent_221012.dat", 54.0),
        ("Sensor1.csv", 526.2),
    ],
)
def test_logger_exports_give_their_totals_as_tips(name, mm):
    archive = logger(name)
    assert total_mm(archive) == pytest.approx(mm)
    assert {reading.interval_ms for reading in archive} == {0}


def test_hobos_own_offset_overrules_the_sites_zone():
    assert logger("20200416_A03_PRCP.csv").start_ms == from_iso("2019-03-26T17:00-06:00")


def test_the_campbell_file_with_two_units_is_refused():
    with pytest.raises(InputError, match=r"Rain_mm_Tot.*inch.*--unit"):
        logger("Cabin2019_Precip_221012.dat")


def test_singapores_april_is_five_minute_intervals_with_none_counted_twice():
    path = shared("field-data/singapore/rainfall_2017_04.csv.gz")
    network = load_network(path.parent / "site.toml")
    published = Counter(
        (gauge, round(float(mm) * 1000)) for gauge, mm, _ in rows_of(path) if gauge in network.by_id
    )
    readings = list(open_archive(network, [path]))
    assert {(r.time_ms % (5 * MINUTE_MS), r.interval_ms) for r in readings} == {(0, 5 * MINUTE_MS)}
    assert Counter((r.gauge, r.depth_um) for r in readings if r.depth_um is not None) == published


def test_goerlitz_lists_only_its_wet_five_minute_intervals():
    path = shared("field-data/goerlitz/rain_nonzero.csv.gz")
    readings = list(open_archive(network_of(), [path]))
    assert [r.depth_um for r in readings] == [round(float(mm) * 1000) for _, mm in rows_of(path)]
    assert {reading.interval_ms for reading in readings} == {5 * MINUTE_MS}


def test_gothenburg_is_one_minute_intervals_in_utc():
    path = shared("field-data/gothenburg/rain.csv.gz")
    archive = open_archive(load_network(path.parent / "site.toml"), [path])
    published_mm = sum(float(mm) for row in rows_of(path) for mm in row[1:])
    assert total_mm(archive) == pytest.approx(published_mm)
    assert archive.start_ms == from_iso("2015-07-21T23:59Z")
