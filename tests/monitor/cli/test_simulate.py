import asyncio
import socket
import time

import pytest
from typer.testing import CliRunner

from ingest import simulator
from ingest.archives import open_archive
from ingest.decoder import Decoder
from ingest.errors import InputError
from ingest.mqtt import Broker
from ingest.times import SECOND_MS, from_iso, iso_utc
from monitor.cli.main import app
from monitor.rain.collect import collect
from monitor.rain.motion import whole_storm_fits
from monitor.site.load import load_network
from tests.support.storms import BARCELONA, barcelona

NETWORK = barcelona().network


def simulate(*args, site=BARCELONA):
    return CliRunner().invoke(app, ["simulate", str(site), *map(str, args)], catch_exceptions=False)


def read_back(result, folder, network=NETWORK):
    path = folder / "rain.csv"
    path.write_text(result.stdout, encoding="utf-8")
    return collect(network, open_archive(network, [path]))


@pytest.mark.parametrize(
    ("options", "header"), [((), "gauge,time"), (("--interval-min", 5), "gauge,time,mm")]
)
def test_the_archive_reads_back_with_the_motion_stated(tmp_path, options, header):
    result = simulate("--storm", "cone", "--speed-kmh", 25, "--toward-deg", 140, *options)
    assert result.stdout.splitlines()[0] == header
    assert "simulated: cone moving at 25.0 km/h toward 140.0°" in result.stderr
    fit = whole_storm_fits(read_back(result, tmp_path), NETWORK.xy_m)["centroid"]
    assert (fit.speed_kmh, fit.toward_deg) == pytest.approx((25, 140), abs=0.5)


def test_a_seed_gives_one_archive():
    assert simulate("--seed", 4).stdout == simulate("--seed", 4).stdout != simulate().stdout


def test_a_start_without_an_offset_is_the_sites_own_time():
    assert "from 2024-07-01T12:00:00Z" in simulate("--start", "2024-07-01 14:00").stderr


def test_gauges_without_buckets_give_depths(tmp_path):
    (tmp_path / "gauges.csv").write_text("id,lat,lon\na,50,8\nb,50.01,8\nc,50,8.02\n")
    site = tmp_path / "site.toml"
    site.write_text('name = "town"\ntimezone = "UTC"\ngauges = "gauges.csv"\n')
    result = simulate(site=site)
    assert "1-minute depths" in result.stderr
    assert read_back(result, tmp_path, load_network(site)).totals_mm().min() > 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--start", "teatime"), "--start must be a time"),
        (("--start", "9999-12-31T23:59"), "--start must lie between"),
        (("--storm", "cone", "--speed-kmh", 0), "a cone must move"),
        (("--mqtt", "127.0.0.1"), "an MQTT address has the form"),
    ],
)
def test_a_bad_option_is_explained(options, cause):
    with pytest.raises(InputError, match=cause):
        simulate(*options)


def test_a_broker_that_is_down_is_explained():
    with socket.socket() as unserved:
        unserved.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot publish to mqtt://"):
            simulate("--mqtt", f"mqtt://127.0.0.1:{unserved.getsockname()[1]}")


async def test_live_rain_catches_up_and_then_waits_for_each_tip(broker_url):
    storm = simulator.cells(NETWORK, 0, intensity=0.1)
    # All but the last tip is in the past.
    lasts_ms = simulator.tips(NETWORK, storm, 0)[-1].time_ms
    start = iso_utc(round(time.time() * SECOND_MS) - lasts_ms + 1500)
    expected = simulator.tips(NETWORK, storm, from_iso(start))
    decoder, received = Decoder(NETWORK, ()), []
    async with Broker.from_url(broker_url).client() as client:
        await client.subscribe("rain/barcelona/+", qos=1)
        options = "--intensity", 0.1, "--start", start, "--mqtt", broker_url
        running = asyncio.create_task(asyncio.to_thread(simulate, *options))
        async for message in client.messages:
            received += decoder.decode(message.topic.value, message.payload, None)
            assert received[-1].time_ms <= time.time() * SECOND_MS
            if len(received) == len(expected):
                break
    assert sorted(received) == sorted(expected)
    assert (await running).stdout == ""
