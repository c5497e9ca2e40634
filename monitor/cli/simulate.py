"""The commands: simulate."""

import sys
import time
from collections.abc import Sequence
from datetime import datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from ingest.errors import InputError
from ingest.readings import UM_PER_MM, Reading
from ingest.times import MINUTE_MS, SECOND_MS, from_iso, iso_utc, to_ms
from monitor.cli.arguments import SiteFile
from monitor.cli.progress import progress

if TYPE_CHECKING:
    from ingest.mqtt import Broker
    from ingest.network import Network

app = typer.Typer()

# Fixed, so that one seed always gives one archive.
_ARCHIVE_START = "2020-06-01T12:00Z"
_MOST_AT_ONCE = 200


class Kind(StrEnum):
    CELLS = "cells"
    CONE = "cone"


@app.command()
def simulate(
    site: SiteFile,
    storm: Annotated[
        Kind, typer.Option(help="Cells that grow and decay, or one unchanging cone.")
    ] = Kind.CELLS,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Another storm for each.")] = 0,
    speed_kmh: Annotated[
        float | None, typer.Option(min=0, max=150, metavar="KMH", help="Else 10 to 60, by seed.")
    ] = None,
    toward_deg: Annotated[
        float | None, typer.Option(min=0, max=360, metavar="DEG", help="Else any, by seed.")
    ] = None,
    intensity: Annotated[
        float, typer.Option(min=0.01, max=6, metavar="X", help="Multiplies the rain: 3 is heavy.")
    ] = 1,
    interval_min: Annotated[
        int | None,
        typer.Option(min=1, max=60, metavar="MIN", help="Depths per interval, in place of tips."),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="TIME", help=f"Else {_ARCHIVE_START}, or with --mqtt, now."),
    ] = None,
    mqtt: Annotated[
        str | None, typer.Option(metavar="URL", help="Publish to this broker, in real time.")
    ] = None,
) -> None:
    """Simulate a storm of known motion, as an archive or live to a broker."""
    from ingest import simulator
    from monitor.site.load import load_network

    network = load_network(site)
    start_ms = _start_ms(start, network, live=mqtt is not None)
    made = simulator.cells(
        network, seed, speed_kmh=speed_kmh, toward_deg=toward_deg, intensity=intensity
    )
    if storm is Kind.CONE:
        if made.speed_kmh < 1:
            raise InputError("a cone must move at 1 km/h or more, or it never leaves")
        peak_mm_h = simulator.CONE_PEAK_MM_H * intensity
        made = simulator.cone(
            network, made.speed_kmh, made.toward_deg, peak_mm_h=peak_mm_h, seed=seed
        )

    if interval_min is None and not all(gauge.bucket_um for gauge in network.gauges):
        typer.echo("Not every gauge has a bucket_mm, so these are 1-minute depths.", err=True)
        interval_min = 1
    if interval_min:
        readings = simulator.depths(network, made, start_ms, interval_min * MINUTE_MS)
    else:
        readings = simulator.tips(network, made, start_ms, heartbeats=mqtt is not None)
    typer.echo(
        f"This rain is simulated: {storm} moving at {made.speed_kmh:.1f} km/h toward "
        f"{made.toward_deg % 360:.1f}°, for {made.duration_ms // MINUTE_MS} min from "
        f"{iso_utc(start_ms)} (seed {seed}).",
        err=True,
    )
    if mqtt is None:
        _write_archive(readings, as_tips=not interval_min)
    else:
        _play_live(mqtt, network, readings)


def _start_ms(start: str | None, network: "Network", *, live: bool) -> int:
    if start is None:
        return int(time.time()) * SECOND_MS if live else from_iso(_ARCHIVE_START)
    try:
        moment = datetime.fromisoformat(start)
    except ValueError:
        raise InputError(f"--start must be a time such as {_ARCHIVE_START}, not {start}") from None
    if not 1800 < moment.year < 2200:
        raise InputError(f"--start must lie between the years 1800 and 2200, not in {moment.year}")
    return to_ms(moment if moment.tzinfo else moment.replace(tzinfo=network.timezone))


def _write_archive(readings: Sequence[Reading], *, as_tips: bool) -> None:
    import csv

    columns = 2 if as_tips else 3
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(("gauge", "time", "mm")[:columns])
    writer.writerows(
        (gauge, iso_utc(time_ms), (depth_um or 0) / UM_PER_MM)[:columns]
        for gauge, time_ms, depth_um, _, _ in readings
    )


def _play_live(url: str, network: "Network", readings: Sequence[Reading]) -> None:
    import asyncio

    from aiomqtt import MqttError

    from ingest.mqtt import Broker

    broker = Broker.from_url(url)
    typer.echo(f"Publishing to {broker}: a monitor there will alert as if it were real.", err=True)
    try:
        asyncio.run(_publish_when_due(broker, network.name, readings))
    except MqttError as error:
        raise InputError(f"cannot publish to {broker}: {error}") from None


async def _publish_when_due(broker: "Broker", network: str, readings: Sequence[Reading]) -> None:
    import asyncio
    from bisect import bisect_right

    from ingest.payloads.native import encode

    times_s = [reading.time_ms / SECOND_MS for reading in readings]
    sent = 0
    async with broker.client() as client:
        with progress("Raining") as show:
            while sent < len(readings):
                await asyncio.sleep(times_s[sent] - time.time())
                due = readings[sent : min(bisect_right(times_s, time.time()), sent + _MOST_AT_ONCE)]
                await client.publish_all([(f"rain/{network}/{r.gauge}", encode(r)) for r in due])
                sent += len(due)
                show(sent / len(readings))
