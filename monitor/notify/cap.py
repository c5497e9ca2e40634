"""Rain alarms in the Common Alerting Protocol 1.2 (OASIS), and the Atom feed that lists them."""

import uuid
from collections.abc import Callable, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import shapely
from shapely.geometry import shape

from ingest.times import iso_utc, to_datetime
from monitor.engine.events import Event
from monitor.notify import wording
from monitor.notify.message import Message
from monitor.notify.planner import CAP_RENEWAL_MS
from monitor.site.model import Catchment, Site

MEDIA_TYPE = "application/cap+xml"

_SEVERITY_FROM_YEARS = {"Extreme": 50, "Severe": 10, "Moderate": 2, "Minor": 0}
_AROUND_A_GAUGE_KM = 1
# About 10 m: a surveyed boundary has far more points than a receiver accepts.
_OUTLINE_TOLERANCE_DEG = 1e-4


def alert_xml(message: Message, site: Site, sender: str) -> bytes:
    alert = Element("alert", xmlns="urn:oasis:names:tc:emergency:cap:1.2")
    _add(
        alert,
        identifier=message.id,
        sender=sender,
        sent=_cap_time(message.time_ms),
        status=message.status.capitalize(),
        msgType="Update" if message.follows else "Alert",
        scope="Public",
    )
    if message.follows:
        earlier = (f"{sender},{name},{_cap_time(sent_ms)}" for name, sent_ms in message.follows)
        _add(alert, references=" ".join(earlier))

    # An update replaces what it refers to, so it describes all that holds and not just the news.
    years = message.return_period_years
    info = SubElement(alert, "info")
    _add(
        info,
        language="en",
        category="Met",
        event="Heavy rain",
        responseType="Monitor" if message.active else "AllClear",
        urgency="Immediate" if message.active else "Past",
        severity=next(name for name, low in _SEVERITY_FROM_YEARS.items() if (years or 0) >= low),
        certainty="Observed",
        expires=_cap_time(message.time_ms + 2 * CAP_RENEWAL_MS),
        headline=wording.title(message),
        description=wording.body(message, site.network.timezone),
    )
    if years:
        _add(SubElement(info, "parameter"), valueName="return_period_years", value=f"{years:g}")
    for alarm in message.active or message.changes:
        _add_area(info, alarm, site)
    return _serialised(alert)


def feed_xml(
    network: str, sender: str, messages: Sequence[Message], url_of: Callable[[str], str]
) -> bytes:
    """An Atom index of messages, which come newest first."""
    feed = Element("feed", xmlns="http://www.w3.org/2005/Atom")
    _add(
        feed,
        id=uuid.uuid5(uuid.NAMESPACE_OID, f"{sender} {network}").urn,
        title=f"Rain alerts for {network}",
        updated=iso_utc(messages[0].time_ms if messages else 0),
    )
    _add(SubElement(feed, "author"), name=sender)
    for message in messages:
        entry = SubElement(feed, "entry")
        title, updated = wording.title(message), iso_utc(message.time_ms)
        _add(entry, id=f"urn:uuid:{message.id}", title=title, updated=updated)
        SubElement(entry, "link", rel="alternate", type=MEDIA_TYPE, href=url_of(message.id))
    return _serialised(feed)


def _add_area(info: Element, alarm: Event, site: Site) -> None:
    area = SubElement(info, "area")
    catchment = next((c for c in site.catchments if c.id == alarm["catchment"]), None)
    if catchment:
        _add(area, areaDesc=wording.one_line(catchment.name))
        for polygon in _polygons(catchment):
            _add(area, polygon=polygon)
    elif gauge := site.network.by_id.get(alarm["gauge"]):
        circle = f"{gauge.lat:.5f},{gauge.lon:.5f} {_AROUND_A_GAUGE_KM}"
        _add(area, areaDesc=wording.one_line(gauge.name), circle=circle)
    else:
        # The place has been taken out of the site file since.
        _add(area, areaDesc=wording.one_line(alarm["gauge"] or alarm["catchment"]))


def _polygons(catchment: Catchment) -> list[str]:
    """Closed lists of lat,lon. CAP has no holes."""
    outline = shape(catchment.geometry).simplify(_OUTLINE_TOLERANCE_DEG)
    return [
        " ".join(f"{lat:.5f},{lon:.5f}" for lon, lat in shapely.get_coordinates(part.exterior))
        for part in shapely.get_parts(outline)
    ]


def _cap_time(time_ms: int) -> str:
    """CAP refuses Z and fractions of a second, and writes UTC as -00:00."""
    return f"{to_datetime(time_ms):%Y-%m-%dT%H:%M:%S}-00:00"


def _add(parent: Element, **texts: str) -> None:
    for tag, text in texts.items():
        SubElement(parent, tag).text = text


def _serialised(root: Element) -> bytes:
    indent(root)
    document: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return document
