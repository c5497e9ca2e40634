"""The commands: notify."""

from typing import Annotated

import typer

from ingest.errors import InputError
from monitor.cli.arguments import SiteFile

app = typer.Typer()
commands = typer.Typer(help="Try the site's notification routes.", no_args_is_help=True)
app.add_typer(commands, name="notify")


@commands.command("test")
def send_test(
    site_file: SiteFile,
    route: Annotated[str | None, typer.Option(metavar="NAME", help="Only this route.")] = None,
    mqtt: Annotated[
        str | None,
        typer.Option(
            metavar="URL", help="The broker, for an MQTT route with no url. Else the embedded one."
        ),
    ] = None,
) -> None:
    """Send a message marked TEST down each route, and say whether it arrived."""
    import asyncio

    from ingest.mqtt import Broker
    from monitor.cli.listen import EMBEDDED_BROKER_URL
    from monitor.notify.trial import try_routes
    from monitor.site.load import load_site

    site = load_site(site_file)
    if not site.routes:
        raise InputError("there is no [[route]] to test", site_file)
    routes = [each for each in site.routes if route in (None, each.name)]
    if not routes:
        names = ", ".join(each.name for each in site.routes)
        raise InputError(f"no route is named {route!r}; there are: {names}", site_file)

    trials = asyncio.run(try_routes(site, routes, Broker.from_url(mqtt or EMBEDDED_BROKER_URL)))
    for trial in trials:
        print(f"{trial.route}: {trial.outcome}")
    if any(trial.failed for trial in trials):
        raise typer.Exit(1)
