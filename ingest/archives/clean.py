"""An archive as `gauge,time,mm`, which reads back to the same depths."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

from ingest.archives.archive import Archive
from ingest.archives.daily import thousandths
from ingest.times import iso_utc

HEADER = "gauge,time,mm\n"


def clean_rows(archive: Archive) -> Iterator[tuple[int, str]]:
    """Each time, and its lines.

    The layout has no seq, so tips that share a time are one row. A heartbeat is kept only where
    it says that a gauge has become known: elsewhere it would read back as a dry interval.
    """
    known: set[str] = set()
    for time_ms, readings in groupby(archive, attrgetter("time_ms")):
        depths_um: dict[str, int | None] = {}
        for gauge, _, depth_um, interval_ms, _ in readings:
            if depth_um is None:
                if gauge in archive.gauges:
                    depths_um.setdefault(gauge, None)
                known.discard(gauge)
            elif depth_um or interval_ms or gauge not in known:
                depths_um[gauge] = (depths_um.get(gauge) or 0) + depth_um
                known.add(gauge)
        stamp = iso_utc(time_ms)
        yield time_ms, "".join(f"{g},{stamp},{thousandths(um)}\n" for g, um in depths_um.items())
