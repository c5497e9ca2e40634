"""The commands `demo`, `run` and `replay`."""

import math
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ingest.errors import InputError
from monitor.cli.archive_options import with_archive_options
from monitor.cli.arguments import ArchiveFiles, SiteFile
from monitor.cli.progress import progress

if TYPE_CHECKING:
    from ingest.archives import ArchiveOptions

app = typer.Typer()

_INTERRUPTED = 130


class Role(StrEnum):
    INGEST = "ingest"
    AGGREGATOR = "aggregator"
    KINEMATICS = "kinematics"
    NOTIFIER = "notifier"
    ARCHIVER = "archiver"
    WEB = "web"


Host = Annotated[str, typer.Option(help="The page's address. Beyond loopback it needs tokens.")]
AnyPort = Annotated[
    int | None, typer.Option(min=0, max=65535, help="The page's port. [default: 8000, if free]")
]
Speed = Annotated[str, typer.Option(metavar="N|max", help="Times faster than real time.")]
MqttUrl = Annotated[
    str | None, typer.Option(metavar="URL", help="mqtt[s]://[user@]host[:port]; else embedded.")
]
RedisUrl = Annotated[
    str | None, typer.Option(metavar="URL", help="redis[s]://[user@]host[:port]; else embedded.")
]


@app.command()
def demo(
    speed: Speed = "90",
    once: Annotated[bool, typer.Option("--once", help="Exit after one storm.")] = False,
    host: Host = "127.0.0.1",
    port: AnyPort = None,
) -> None:
    """Watch simulated storms cross Barcelona's real gauges and curves."""
    from monitor.cli.demo import demo_readings, demo_site
    from monitor.cli.narrate import Narrator
    from monitor.cli.playback import Playback, play_back
    from monitor.cli.runtime import run_until_stopped

    how = Playback("demo", _speed(speed), once, host, port)
    site = demo_site()
    print("This rain is simulated, over Barcelona's real gauges and curves. Ctrl-C stops it.")
    run_until_stopped(play_back(site, demo_readings(site, once=once), how, Narrator(site)))


@app.command()
def run(
    site_files: Annotated[list[Path], typer.Argument(metavar="SITE...", help="Site files.")],
    mqtt: MqttUrl = None,
    redis: RedisUrl = None,
    data: Annotated[
        Path, typer.Option(metavar="DIR", help="For daily files and the embedded servers.")
    ] = Path("gaugewatch-data"),
    mqtt_host: Annotated[
        str, typer.Option(help="The embedded broker's address. Beyond loopback it needs passwords.")
    ] = "127.0.0.1",
    mqtt_port: Annotated[int, typer.Option(min=0, max=65535, help="Its port.")] = 1883,
    host: Host = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The page's port.")] = 8000,
    role: Annotated[
        list[Role] | None, typer.Option(help="Run only this part; may be repeated.")
    ] = None,
) -> None:
    """Run the live monitor."""
    from monitor.cli.runtime import log_as_a_service, run_until_stopped
    from monitor.cli.service import Addresses, serve
    from monitor.site.load import load_site

    if role and not redis:
        raise InputError("--role needs --redis, which the roles share")
    if role and {Role.INGEST, Role.NOTIFIER} & set(role) and not mqtt:
        raise InputError("the roles ingest and notifier need --mqtt")
    sites = [load_site(path) for path in site_files]
    log_as_a_service()
    addresses = Addresses(redis, mqtt, data, mqtt_host, mqtt_port, host, port)
    run_until_stopped(serve(sites, {part.value for part in role or Role}, addresses))


@app.command()
@with_archive_options
def replay(
    site_file: SiteFile,
    files: ArchiveFiles,
    options: "ArchiveOptions",
    speed: Speed = "60",
    json: Annotated[
        bool, typer.Option("--json", help="Print every event, one a line, and exit at the end.")
    ] = False,
    notify: Annotated[
        bool, typer.Option("--notify", help="Send the site's notifications, marked as an exercise.")
    ] = False,
    mqtt: MqttUrl = None,
    redis: RedisUrl = None,
    host: Host = "127.0.0.1",
    port: AnyPort = None,
) -> None:
    """Play an archive through a real broker and Redis, with the page. Live state is not touched."""
    from monitor.cli.narrate import Narrator
    from monitor.cli.playback import Playback, play_back
    from monitor.cli.reading import print_json, read, share_by
    from monitor.cli.runtime import run_until_stopped

    how = Playback("replay", _speed(speed), json, host, port, mqtt, redis, notify)
    site, archive = read(site_file, files, options)
    show = print_json if json else Narrator(site)
    with progress("Replaying") as advance:
        playing = play_back(site, archive, how, show, lambda ms: advance(share_by(archive, ms)))
        finished = run_until_stopped(playing)
    if json and not finished:
        raise typer.Exit(_INTERRUPTED)


def _speed(text: str) -> float | None:
    if text == "max":
        return None
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"--speed takes a number above 0, or max; not {text!r}")
