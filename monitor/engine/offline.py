"""The engine over an archive, with no servers."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count

from ingest.readings import Reading
from ingest.timeline import as_archived, timeline
from monitor.engine.engine import Engine
from monitor.engine.events import Event, published
from monitor.engine.jobs import Job, StormJob, StormRecord
from monitor.engine.kinematics import Kinematics
from monitor.engine.records import events_of_storm
from monitor.site.model import Site


def site_for_archive(site: Site, readings: Iterable[Reading]) -> Site:
    """The site as it applies to an archive. Readings that can be read only once are not read."""
    if isinstance(readings, Iterator):
        return site
    return replace(site, network=as_archived(site.network, readings))


def analyze(site: Site, readings: Iterable[Reading], *, kinematics: bool = True) -> Iterator[Event]:
    """Every event of an archive. Without `kinematics`, only those that the aggregator makes."""
    return (item for item in _outputs(site, readings, kinematics) if isinstance(item, dict))


def jobs(site: Site, readings: Iterable[Reading]) -> Iterator[Job]:
    """What the kinematics worker would be given."""
    return (item for item in _outputs(site, readings, False) if not isinstance(item, dict))


def storm_records(site: Site, readings: Iterable[Reading]) -> Iterator[StormRecord]:
    """Each storm, once the next begins: its alerts may clear after it has ended."""
    events: list[Event] = []
    ended: StormJob | None = None
    for item in _outputs(site, readings, True):
        if isinstance(item, StormJob):
            ended = item
        elif isinstance(item, dict) and item["type"] != "nowcast":
            if ended and item["type"] == "storm" and item["state"] == "started":
                yield _record(ended, events)
                events = [event for event in events if event["type"] == "quality"]
                ended = None
            events.append(item)
    if ended:
        yield _record(ended, events)


def _record(job: StormJob, events: list[Event]) -> StormRecord:
    return StormRecord(job.storm_id, job.rain, events_of_storm(job.storm_id, job.rain, events))


def _outputs(site: Site, readings: Iterable[Reading], kinematics: bool) -> Iterator[Event | Job]:
    site = site_for_archive(site, readings)
    engine, worker = Engine(site), Kinematics(site)
    ids, name = count(1), site.network.name
    memory = None
    for item in timeline(site.network, readings):
        engine.apply(item)
        if isinstance(item, Reading):
            continue
        changes = engine.changes.take()
        yield from (published(event, next(ids), name) for event in changes.events)
        for job in changes.jobs:
            yield job
            if kinematics:
                events, memory = worker.run(job, memory)
                yield from (published(event, next(ids), name) for event in events)
