"""Several files, read and checked once, as one run of readings in time order."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from ingest.archives import barcelona, daily, hobo, plain, swmm, toa5
from ingest.archives.intervals import completed
from ingest.archives.merge import Merger
from ingest.archives.options import ArchiveOptions
from ingest.archives.records import DEPTH, FILE, GAUGE, INTERVAL, MISSING, SEQ, TIME, Records, Spool
from ingest.archives.source import Listing, Source
from ingest.archives.spooling import spool_rows
from ingest.archives.version import refuse_newer
from ingest.errors import InputError
from ingest.network import Network
from ingest.readings import Reading
from ingest.tables import Table

_FORMATS = (daily, toa5, hobo, barcelona, swmm)
_PARSING_SHARE = 0.8
_NAMES_SHOWN = 20

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Archive:
    """Readings in time order and without repeats. It can be gone through more than once."""

    # The start of the first interval, and the time of the last reading.
    start_ms: int
    end_ms: int
    # The gauges that the files mention.
    gauges: frozenset[str]
    _ids: tuple[str, ...] = field(repr=False)
    _spool: Spool = field(repr=False)

    def __iter__(self) -> Iterator[Reading]:
        return chain.from_iterable(map(self._readings, self._spool.batches()))

    def _readings(self, records: Records) -> Iterator[Reading]:
        depths_um = records[:, DEPTH].astype(object)
        depths_um[records[:, DEPTH] == MISSING] = None
        gauges = np.array(self._ids, object)[records[:, GAUGE]]
        columns = (gauges, records[:, TIME], depths_um, records[:, INTERVAL], records[:, SEQ])
        return map(Reading._make, zip(*(column.tolist() for column in columns), strict=True))


def open_archive(
    network: Network,
    paths: Sequence[Path],
    options: ArchiveOptions = ArchiveOptions(),  # noqa: B008, as it is frozen
    on_progress: Callable[[float], None] = lambda share: None,
) -> Archive:
    """Reads every file to its end, so that a bad one raises InputError here and never later."""
    paths = [Path(path) for path in paths]
    spool = Spool()
    is_raw = []
    # A whole network's list of rain, in which a gauge that stayed dry has nothing to show.
    lists_only_rain = options.gauge is None and options.absent != "missing"
    unknown_names: set[str] = set()

    def on_parsed(files_done: int, share: float) -> None:
        on_progress(_PARSING_SHARE * (files_done + share) / len(paths))

    for position, path in enumerate(paths):
        refuse_newer(path)
        source = Source(Table(path, options.encoding, options.sheet), network, options)
        layout = next((module for module in _FORMATS if module.recognises(source.table)), plain)
        listing: Listing = layout.read(source)
        lists_only_rain &= layout is plain
        rows = spool_rows(source, listing, partial(on_parsed, position))
        for records in completed(source, listing, rows):
            records[:, FILE] = position
            lists_only_rain &= bool(np.all(records[:, DEPTH] > 0))
            spool.add(records)
        is_raw.append(listing.is_raw)
        unknown_names |= source.unknown_names

    _report_unread(paths, unknown_names, has_readings=spool.count > 0)
    merger = Merger(network.ids, paths, is_raw, unmentioned_are_dry=lists_only_rain)
    merger.run(spool, lambda share: on_progress(_PARSING_SHARE + (1 - _PARSING_SHARE) * share))
    return Archive(merger.start_ms, merger.end_ms, merger.gauges, network.ids, merger.merged)


def _report_unread(paths: list[Path], unknown_names: set[str], has_readings: bool) -> None:
    names = sorted(unknown_names)
    shown = ", ".join(
        name if name.isprintable() else repr(name)
        for name in (n[:64] for n in names[:_NAMES_SHOWN])
    )
    if len(names) > _NAMES_SHOWN:
        shown += " and others"
    place = ", ".join(map(str, paths[:3])) + (", …" if len(paths) > 3 else "")
    if not has_readings:
        cause = (
            f"none of these gauges is in the site: {shown}" if names else "there are no readings"
        )
        raise InputError(cause, place or None)
    if names:
        log.warning("%s: skipped %s: not in the site's gauge list", place, shown)
