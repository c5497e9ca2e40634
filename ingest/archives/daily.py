"""The monitor's own files: every reading as it arrived, with its repeats and conflicts."""

from dataclasses import replace
from functools import lru_cache

from ingest.archives import plain
from ingest.archives.options import ArchiveOptions
from ingest.archives.source import Listing, Source
from ingest.readings import Reading
from ingest.tables import Table
from ingest.times import iso_utc

HEADER = "gauge,time,mm,interval_s,seq\n"


def format_row(reading: Reading) -> str:
    """One line of a daily file. A gauge's id never needs quoting."""
    gauge, time_ms, depth_um, interval_ms, seq = reading
    return f"{gauge},{iso_utc(time_ms)},{thousandths(depth_um)},{thousandths(interval_ms)},{seq}\n"


@lru_cache(maxsize=4096)
def thousandths(count: int | None) -> str:
    """Micrometres as mm, or milliseconds as seconds, exactly."""
    if count is None:
        return ""
    return f"{count // 1000}.{count % 1000:03}".rstrip("0").removesuffix(".")


def recognises(table: Table) -> bool:
    return table.head[0][1] == HEADER.strip().split(",")


def read(source: Source) -> Listing:
    # The options are for the other files of the archive: this one leaves nothing unsaid.
    source.options = ArchiveOptions()
    return replace(plain.read(source), is_raw=True)
