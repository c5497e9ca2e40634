import json
import math
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import shapely
from pyproj import Geod, Transformer

from ingest.errors import InputError
from ingest.network import Gauge, Network
from monitor.rain.idf import IdfTable
from monitor.site.catchments import read_arf, read_catchments
from monitor.site.load import load_site
from tests.support.needs import ROOT

NETWORK = Network(
    "city", ZoneInfo("UTC"), (Gauge("w", "West", 41.4, 2.1), Gauge("e", "East", 41.4, 2.2))
)
CURVES = IdfTable((5, 60, 360), (1, 10), np.array([[8.0, 18], [33, 70], [50, 100]]))


def ring(west=2.1, south=41.38, east=2.16, north=41.42):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def feature(*coordinates, kind="Polygon", **properties):
    geometry = {"type": kind, "coordinates": coordinates or [ring()]}
    return {"type": "Feature", "properties": {"id": "c", **properties}, "geometry": geometry}


def collection(*features, **members):
    return {"type": "FeatureCollection", "features": features, **members}


def geodesic_km2(points):
    return abs(Geod(ellps="WGS84").polygon_area_perimeter(*zip(*points, strict=True))[0]) / 1e6


@pytest.fixture
def read(tmp_path):
    def read(document, *, network=NETWORK, curves=CURVES, arf=None, encoding="utf-8"):
        path, arf_path = tmp_path / "catchments.geojson", tmp_path / "arf.csv"
        path.write_text(document if isinstance(document, str) else json.dumps(document), encoding)
        arf_path.write_text(arf or "")
        return read_catchments(path, network, curves, arf_path if arf else None)

    return read


def test_a_catchment_has_its_area_weights_and_barcelonas_reduction(read):
    (catchment,) = read(collection(feature(name="Old town")))
    radius_km = math.sqrt(geodesic_km2(ring()) / math.pi)
    assert (catchment.id, catchment.name) == ("c", "Old town")
    assert catchment.area_km2 == pytest.approx(geodesic_km2(ring()), rel=1e-4)
    assert catchment.weights == pytest.approx({"w": 5 / 6, "e": 1 / 6}, abs=0.001)
    assert catchment.curves.depth_mm[1, 0] == pytest.approx(33 * 1.0345 * radius_km**-0.141, 1e-4)


def test_holes_are_left_out_and_parts_are_added(read):
    hole, island = ring(2.11, 41.39, 2.13, 41.41), ring(2.18, 41.38, 2.2, 41.4)
    (catchment,) = read(feature([ring(), hole], [island], kind="MultiPolygon"))
    expected_km2 = geodesic_km2(ring()) - geodesic_km2(hole) + geodesic_km2(island)
    assert catchment.area_km2 == pytest.approx(expected_km2, rel=1e-4)
    assert catchment.weights["e"] == pytest.approx(1 / 3, abs=0.001)


@pytest.mark.parametrize(
    ("members", "expected"),
    [
        ({"properties": {"ID": 7.0}}, "7"),
        ({"properties": {"id": 0}}, "0"),
        ({"properties": {"Name": " Sant  Martí "}}, "Sant Martí"),
        ({"properties": None, "id": "own"}, "own"),
    ],
)
def test_an_id_is_found_where_gis_programs_put_it(read, members, expected):
    assert read(feature() | members, encoding="utf-16")[0].id == expected


def test_heights_open_rings_and_a_declared_projection_are_read(read):
    to_utm = Transformer.from_crs(4326, 25831, always_xy=True)
    corners = [[*to_utm.transform(*corner), 12.5] for corner in ring()[:-1]]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25831"}}
    (catchment,) = read(collection(feature(corners), crs=crs))
    assert np.array(catchment.geometry["coordinates"][0]) == pytest.approx(np.array(ring()))


def test_a_catchment_may_be_cut_at_the_180th_meridian(read):
    fiji = Network("fiji", ZoneInfo("UTC"), (Gauge("a", "A", -16.8, 179.99),))
    halves = [ring(179.98, -16.82, 180, -16.78)], [ring(-180, -16.82, -179.98, -16.78)]
    (catchment,) = read(feature(*halves, kind="MultiPolygon"), network=fiji)
    assert catchment.area_km2 == pytest.approx(2 * geodesic_km2(halves[0][0]), rel=1e-4)


def test_a_spike_is_mended(read):
    spiked = [*ring()[:2], [2.17, 41.37], *ring()[1:]]
    assert read(feature(spiked))[0].area_km2 == pytest.approx(geodesic_km2(ring()), rel=1e-4)


def test_a_site_without_curves_has_catchments_without_them(read):
    assert read(feature(), curves=None)[0].curves is None


def test_the_concentration_time_joins_the_durations(read):
    (catchment,) = read(feature(length_km=17.5, drop_m="796"))
    assert catchment.curves.durations_min == (5, 60, 120, 360)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ('{"type":\n]', r"geojson:2: not valid JSON"),
        ([], "not a GeoJSON FeatureCollection"),
        (collection(), "not a GeoJSON FeatureCollection"),
        (collection(feature(), 3), "feature 2: not a GeoJSON Feature"),
        (feature() | {"geometry": None}, "geometry is missing"),
        (feature(2.1, 41.4, kind="Point"), "geometry is Point"),
        (feature([[2.1, 41.4]]), "not rings"),
        (feature([["a", None]] * 4), "not rings"),
        (feature([]), "empty"),
        (feature(ring(430e3, 4580e3, 432e3, 4582e3)), "projected"),
        (collection(feature(), crs={"type": "link"}), "crs is not understood"),
        (feature([[2.1, 41.4], [2.2, 41.5], [2.2, 41.4], [2.1, 41.5]]), "Self-intersection"),
        (feature(ring(3.2, 41.38, 3.3, 41.42)), "84 km from the nearest gauge$"),
        (feature([corner[::-1] for corner in ring()]), "longitude first"),
        (feature(ring(-178, -42, -177, -41)), "km from the nearest gauge"),
        (feature(id=None), 'needs an "id"'),
        (feature(id="w"), "is a gauge's id"),
        (collection(feature(), feature()), "feature 2: 'c' is used twice"),
        (feature(length_km=2, drop_m=0), "drop_m: 0 is not between"),
        (feature(length_km="far", drop_m=9), "length_km: .* not a number"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(read, document, message):
    with pytest.raises(InputError, match=message):
        read(document)


def test_the_users_own_factors_replace_barcelonas(read):
    (catchment,) = read(feature(), arf="Exponent;Amplitude;Duration_min\n0;0,5;60\n")
    assert catchment.curves.depth_mm == pytest.approx(CURVES.depth_mm / 2)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "no rows"),
        ("5,1,", ":2: a row needs all"),
        ("0,1,-0.1", "minutes above 0"),
        ('"1,440",1,-0.1', "no thousands separator"),
        ("5,102,-0.1", "near 1"),
        ("5,1,0.3", "between -1 and 0"),
        ("5,1,-0.3\n5,1,-0.2", ":3: 5 min is listed twice"),
    ],
)
def test_a_bad_table_of_factors_is_refused(tmp_path, rows, message):
    path = tmp_path / "arf.csv"
    path.write_text(f"duration_min,amplitude,exponent\n{rows}\n")
    with pytest.raises(InputError, match=message):
        read_arf(path)


def test_the_demos_catchments_tile_its_gauges():
    site = load_site(ROOT / "monitor/data/barcelona/site.toml")
    shapes = [shapely.geometry.shape(catchment.geometry) for catchment in site.catchments]
    assert shapely.coverage_is_valid(shapes)
    for gauge in site.network.gauges:
        assert shapely.contains_xy(shapes, gauge.lon, gauge.lat).sum() == 1
