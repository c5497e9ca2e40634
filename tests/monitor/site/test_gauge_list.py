import pytest

from ingest.errors import InputError
from ingest.network import Gauge
from monitor.site.gauge_list import read_gauges
from tests.support.archives import saved


@pytest.mark.parametrize(
    "content",
    [
        "id,name,lat,lon,bucket_mm\nA,Plaça,41.5,-2.25,0.254\n",
        "Gauges\n\nLong;Latitude;Station ID;Station name;Bucket (in)\n-2,25;41,5;A;Plaça;0,01\n",
        "code\tnom\tlat\tlng\towner\tbucket\nA\tPlaça\t41°30'N\t2°15'00\"W\tcity\t0.254\n",
        "id,name,lat,lon,bucket_mm\n,,deg,deg,mm\nA,Plaça,41.5,357.75,0.254\n",
    ],
)
def test_an_ordinary_list_gives_the_clean_lists_gauges(tmp_path, content):
    assert read_gauges(saved(tmp_path, content)) == (Gauge("A", "Plaça", 41.5, -2.25, 254),)


def test_a_gauges_own_bucket_overrules_the_sites(tmp_path):
    path = saved(tmp_path, "id,lat,lon,bucket_mm\nA,1,2,0.1\nB,1,3,\n")
    assert [gauge.bucket_um for gauge in read_gauges(path, bucket_mm=0.2)] == [100, 200]


def test_the_origin_of_a_utm_zone_is_its_meridian_at_the_equator(tmp_path):
    (gauge,) = read_gauges(saved(tmp_path, "id,x,y\nA,500000,0\n"), crs="EPSG:32631")
    assert (gauge.lat, gauge.lon) == pytest.approx((0, 3))


def test_a_code_page_is_not_assumed_in_silence(tmp_path, caplog):
    path = saved(tmp_path, "id,name,lat,lon\nA,Plaça,1,2\n".encode("cp1252"))
    assert read_gauges(path)[0].name == "Plaça"
    assert "set encoding" in caplog.text


@pytest.mark.parametrize(
    ("content", "crs", "message"),
    [
        *[
            (f"id,lat,lon\n{gauge},1,2", None, ":2: .* cannot stand in an MQTT topic")
            for gauge in ("a/b", "a+", "a#", "a b", "{a}", "..", "=1", "a*", "a?", "")
        ],
        ("id,lat,lon\nA,1,2\nA,1,3", None, ":3: the gauge A is listed twice"),
        ("id,lat,lon\nA,,\nB,1,2", None, ":2: the gauge has no position"),
        ("id,lat,lon\nA,103.8,1.3", None, ":2: latitude 103.8, longitude 1.3 is not a place"),
        ("id,lat,lon,bucket_mm\nA,1,2,0", None, ":2: a bucket of 0 mm"),
        ("id,lat,lon\n", None, "the list has no gauges"),
        ("id,lat\nA,1", None, ":1: no row names the columns"),
        ("id,x,y\nA,432571,4590189", None, ":1: x and y need their coordinate system"),
        ("id,x,y\nA,4590189,432571", "EPSG:23031", ":2: .* far outside the area of EPSG:23031"),
        ("id;x;y\nA;432.571;4.590.189", "EPSG:23031", ":2: '432.571' may have a thousands"),
    ],
)
def test_a_bad_list_is_refused_with_its_line(tmp_path, content, crs, message):
    with pytest.raises(InputError, match=message):
        read_gauges(saved(tmp_path, content), crs)
