"""The next half hour of rain: what to expect, an ensemble about it, and what that means."""

from monitor.rain.nowcast.expected import Skill
from monitor.rain.nowcast.nowcaster import Nowcaster
from monitor.rain.nowcast.outlook import LEADS_MIN, Outlook, Threat

__all__ = ["LEADS_MIN", "Nowcaster", "Outlook", "Skill", "Threat"]
