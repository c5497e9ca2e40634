"""Small networks and archives, written in the test that reads them."""

from zoneinfo import ZoneInfo

from ingest.archives import ArchiveOptions, open_archive
from ingest.network import Gauge, Network
from ingest.times import iso_utc


def network_of(ids="A", zone="UTC", bucket_um=200):
    gauges = [Gauge(g, f"Gauge {g}", 41 + i / 100, 2, bucket_um) for i, g in enumerate(ids)]
    return Network("test", ZoneInfo(zone), tuple(gauges))


def saved(folder, content, name="rain.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def archive_of(folder, *contents, ids="A", zone="UTC", bucket_um=200, **options):
    paths = [saved(folder, content, f"{i}.csv") for i, content in enumerate(contents)]
    return open_archive(network_of(ids, zone, bucket_um), paths, ArchiveOptions(**options))


def brief(readings):
    """Each reading as gauge, UTC time of day, mm and minutes covered."""
    return [
        (
            gauge,
            iso_utc(time_ms)[11:-1].removesuffix(":00"),
            None if depth_um is None else depth_um / 1000,
            interval_ms / 60_000,
        )
        for gauge, time_ms, depth_um, interval_ms, _ in readings
    ]


def total_mm(readings):
    return sum(reading.depth_um or 0 for reading in readings) / 1000
