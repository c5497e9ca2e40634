"""A storm's report as one HTML page, with no scripts and nothing to fetch."""

import math
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from monitor.analysis.long_record import counted
from monitor.analysis.places import rounded_down
from monitor.engine.jobs import StormRecord
from monitor.engine.words import duration
from monitor.rain.motion.plane import ACCEPTED_RATIO
from monitor.report import charts, drawing, log, wording
from monitor.report.maximum import published_maximum
from monitor.report.storm import Storm
from monitor.report.storm_map import storm_map
from monitor.site.model import Site


def render_report(site: Site, record: StormRecord, *, simulated: bool = False) -> str:
    """The page for a storm that the monitor watched. Any thread may call it."""
    storm = Storm(site, record, published_maximum(site.network))
    return render(storm, simulated=simulated, watched=True)


def render(storm: Storm, *, simulated: bool, watched: bool) -> str:
    """Unless the storm was `watched`, its events are recomputed, and nobody could answer them."""
    alarms = [alarm for alarm in log.alarms(storm.record.events) if watched or alarm.about_rain]
    template = templates().get_template("report.html")
    return template.render(
        storm=storm,
        clock=storm.clock,
        headline=headline(storm),
        figures=_figures(storm),
        alarms=alarms,
        unconfirmed=log.unconfirmed_gauges(storm.record.events),
        highest_alert_years=log.highest_gauge_alert_years(storm.record.events),
        simulated=simulated,
        watched=watched,
    )


def headline(storm: Storm) -> str:
    """How rare it was, and where."""
    lead = storm.lead
    if lead is None:
        return "No rain on record"
    if not (lead.curves and lead.rarest):
        return f"{lead.total_mm:.1f} mm at {lead.name}"
    years = lead.rarest.period_years
    if years == 0:
        return f"No gauge recorded {wording.a_rain(lead.curves.periods_years[0])}"
    flagged = ", a flagged gauge" if lead.id in storm.doubted else ""
    if years == math.inf:
        rain = wording.a_rain(lead.curves.periods_years[-1])
        return f"Rarer than {rain} at {lead.name}{flagged}"
    rain = wording.a_rain(rounded_down(years))
    return f"{rain.capitalize()} at {lead.name}{flagged}"


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("monitor.report"),
        autoescape=True,
        undefined=StrictUndefined,
        lstrip_blocks=True,
    )
    environment.filters.update(
        compass=wording.compass,
        count_of=counted,
        duration=duration,
        level=wording.level,
        mm="{:.1f}".format,
        share=wording.share,
    )
    environment.globals.update(
        accepted_ratio=ACCEPTED_RATIO,
        ink_on_level=drawing.ink_on_level,
        level_colour=drawing.level_colour,
    )
    return environment


def _figures(storm: Storm) -> dict[str, Markup | None]:
    lead = storm.lead
    return {
        "map": storm_map(storm) if len(storm.rain.gauge_ids) > 1 else None,
        "hyetograph": charts.hyetograph(storm, lead) if lead else None,
        "depth_duration": charts.depth_duration(storm, lead) if lead else None,
        "motion": charts.motion_track(storm),
    }
