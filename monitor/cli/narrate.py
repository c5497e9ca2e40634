"""Events as lines for a person to read."""

from ingest.times import from_iso, to_datetime
from monitor.engine import words
from monitor.engine.events import Event
from monitor.rain.motion.plane import ACCEPTED_RATIO
from monitor.site.model import Site

_POINTS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


class Narrator:
    """With `brief`, it leaves out the running commentary of motion and warnings."""

    def __init__(self, site: Site, *, brief: bool = False) -> None:
        self._site, self._brief = site, brief
        self._names = {gauge.id: gauge.name for gauge in site.network.gauges}
        self._names |= {catchment.id: catchment.name for catchment in site.catchments}
        self._last_reason: str | None = None

    def __call__(self, event: Event) -> None:
        if text := self._describe(event):
            local = to_datetime(from_iso(event["time"])).astimezone(self._site.network.timezone)
            print(f"{local:%Y-%m-%d %H:%M}  {event['type']:<8}{text}", flush=True)

    def _describe(self, event: Event) -> str | None:
        match event["type"]:
            case "storm":
                return "started" if event["state"] == "started" else self._summary(event)
            case "alert":
                return self._alert(event)
            case "quality" if event["state"] == "raised":
                return f"{self._place(event)}: {event['reason']}"
            case "motion" if not self._brief:
                return self._motion(event)
            case "warning" if not self._brief:
                return (
                    f"{self._place(event)}: a {event['return_period_years']:g}-year rain is "
                    f"possible in {event['lead_min']} min ({event['probability']:.0%} likely)"
                )
        return None

    def _place(self, event: Event) -> str:
        if catchment := event.get("catchment"):
            return f"catchment {self._names[catchment]}"
        if (gauge := event["gauge"]) is None:
            return "all gauges"
        return gauge if self._names[gauge] == gauge else f"{self._names[gauge]} ({gauge})"

    def _alert(self, event: Event) -> str | None:
        if event["state"] == "cleared":
            return None if self._brief else f"{self._place(event)}: cleared"
        return words.alert_text(self._place(event), event)

    def _motion(self, event: Event) -> str | None:
        reason, repeated = event.get("reason"), event.get("reason") == self._last_reason
        self._last_reason = reason
        if event["speed_kmh"] is not None:
            return f"{_heading(event)}, by {event['gauges_used']} gauges"
        return None if repeated else f"no estimate: {reason}"

    def _summary(self, event: Event) -> str:
        totals_mm = {id_: gauge["total_mm"] for id_, gauge in event["gauges"].items()}
        if not totals_mm:
            return "ended"
        wettest = max(totals_mm, key=totals_mm.__getitem__)
        wet = sum(total_mm > 0 for total_mm in totals_mm.values())
        text = (
            f"ended: {wet} of {len(totals_mm)} known gauges wet, "
            f"the most {totals_mm[wettest]:.1f} mm at {self._place({'gauge': wettest})}"
        )
        if fit := event["motion"]["centroid"]:
            doubt = "" if fit["significance_ratio"] < ACCEPTED_RATIO else " (a poor fit)"
            text += f"; by its centroid it moved at {_heading(fit, digits=2)}{doubt}"
        return text


def _heading(motion: Event, digits: int = 0) -> str:
    toward_deg = motion["toward_deg"]
    origin = _POINTS[round((toward_deg + 180) / 45) % len(_POINTS)]
    return f"{motion['speed_kmh']:.{digits}f} km/h toward {toward_deg:.0f}°, from {origin}"
