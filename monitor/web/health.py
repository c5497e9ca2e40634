"""Routes for machines that watch the monitor."""

from collections import Counter
from collections.abc import Iterable

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

from ingest.clock import wall_ms
from monitor.store import inputs, jobs, latency, state
from monitor.web.access import Viewer
from monitor.web.served import Served, all_served

router = APIRouter(tags=["health"])

# Just after a restart, Redis still shows the last run in good health.
_STARTED_MS = wall_ms()

_COUNTERS = {
    "messages": "MQTT messages stored and acknowledged.",
    "readings": "Readings stored, with heartbeats and repeats.",
    "wet": "Wet readings that entered the windows.",
    "retained": "Retained MQTT messages, which are ignored.",
    "failed_jobs": "Kinematics jobs that failed.",
}
_COUNTERS_BY_REASON = {
    "rejected": "Messages set aside as dead letters.",
    "uncounted": "Wet readings kept out of the windows.",
}


async def _is_flowing(served: Served) -> bool:
    """Gauges that have nothing to say are no fault of the monitor's."""
    _, network = await state.load_progress(served.store)
    is_left_over = served.mode == "live" and (network.clock_ms or 0) < _STARTED_MS
    return not is_left_over and (await served.status())["trouble"] in (None, "gauges_silent")


@router.get("/healthz")
async def healthz(request: Request) -> Response:
    """200 once readings can flow, for every network; otherwise 503. Needs no token."""
    healthy = all([await _is_flowing(served) for served in all_served(request).values()])
    return JSONResponse({"healthy": healthy}, 200 if healthy else 503)


@router.get("/metrics")
async def metrics(request: Request, _: Viewer) -> Response:
    """For Prometheus. The counts are kept in Redis, so any web process has them all."""
    collected = _Metrics()
    for served in all_served(request).values():
        await collected.add(served)
    registry = CollectorRegistry()
    registry.register(collected)
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


class _Metrics(Collector):
    def __init__(self) -> None:
        self._counters = {
            name: CounterMetricFamily(f"gaugewatch_{name}", text, labels=["network"])
            for name, text in _COUNTERS.items()
        }
        self._by_reason = {
            name: CounterMetricFamily(f"gaugewatch_{name}", text, labels=["network", "reason"])
            for name, text in _COUNTERS_BY_REASON.items()
        }
        self._up = GaugeMetricFamily("gaugewatch_up", "Readings can flow.", labels=["network"])
        self._lag = GaugeMetricFamily(
            "gaugewatch_lag_seconds", "Age of the oldest input not yet judged.", labels=["network"]
        )
        self._jobs = GaugeMetricFamily(
            "gaugewatch_kinematics_jobs", "Kinematics jobs waiting.", labels=["network"]
        )
        self._latency = HistogramMetricFamily(
            "gaugewatch_alert_latency_seconds",
            "From receiving a reading to committing its alert.",
            labels=["network"],
        )

    async def add(self, served: Served) -> None:
        store, network = served.store, served.site.network.name
        counts = await inputs.counts(store)
        self._add_counts(network, counts)
        self._latency.add_metric([network], *latency.histogram(counts))
        progress, _ = await state.load_progress(store)
        since_ms = await inputs.waiting_since_ms(store, progress.position.encode())
        self._lag.add_metric([network], max(wall_ms() - since_ms, 0) / 1000 if since_ms else 0)
        self._jobs.add_metric([network], await jobs.waiting(store))
        self._up.add_metric([network], await _is_flowing(served))

    def _add_counts(self, network: str, counts: Counter[str]) -> None:
        for name, family in self._counters.items():
            family.add_metric([network], counts[name])
        for key, count in sorted(counts.items()):
            name, _, reason = key.partition(":")
            if name in self._by_reason:
                self._by_reason[name].add_metric([network, reason], count)

    def collect(self) -> Iterable[Metric]:
        gauges = self._up, self._lag, self._jobs, self._latency
        return [*self._counters.values(), *self._by_reason.values(), *gauges]
