"""The command `analyze`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.archive_options import with_archive_options
from monitor.cli.arguments import ArchiveFiles, SiteFile
from monitor.cli.progress import progress

if TYPE_CHECKING:
    from ingest.archives import ArchiveOptions

app = typer.Typer()


@app.command()
@with_archive_options
def analyze(
    site_file: SiteFile,
    files: ArchiveFiles,
    options: "ArchiveOptions",
    json: Annotated[bool, typer.Option("--json", help="Print every event, one a line.")] = False,
) -> None:
    """Find an archive's storms, their motion and their alerts, with no servers."""
    from collections import Counter

    from ingest.readings import Reading
    from monitor.cli.narrate import Narrator
    from monitor.cli.reading import print_json, read, share_by
    from monitor.engine import offline

    site, archive = read(site_file, files, options)
    show = print_json if json else Narrator(site, brief=True)
    seen: Counter[tuple[str, str | None]] = Counter()

    with progress("Analysing") as advance:

        def readings() -> Iterator[Reading]:
            for number, reading in enumerate(archive):
                if number % 5000 == 0:
                    advance(share_by(archive, reading.time_ms))
                yield reading

        for event in offline.analyze(site, readings()):
            show(event)
            seen[event["type"], event.get("state")] += 1

    if not json:
        alerts = seen["alert", "raised"] if site.curves or site.gauge_curves else "no IDF curves"
        print(
            f"Storms: {seen['storm', 'ended']}. Alerts: {alerts}. "
            f"Quality flags: {seen['quality', 'raised']}. Times are in {site.network.timezone}."
        )
