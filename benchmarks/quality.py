"""Quality control on real networks: what it catches in Amsterdam, and what it costs in Singapore.

python -m benchmarks.quality
"""

from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from ingest.archives import open_archive
from monitor.engine.offline import analyze
from monitor.site.load import load_site

FIELD_DATA = Path(__file__).resolve().parents[2] / "shared" / "field-data"
STEP_MS = 300_000


def run(folder, pattern):
    site = load_site(folder / "site.toml")
    archive = open_archive(site.network, sorted(folder.glob(pattern)))
    return site, archive, list(analyze(site, archive, kinematics=False))


def raised(events, kind):
    return [e for e in events if e["type"] == kind and e["state"] == "raised"]


def alerted_levels(events):
    levels = defaultdict(int)
    for event in events:
        if event["type"] == "alert":
            levels[event["gauge"]] = max(levels[event["gauge"]], event["return_period_years"])
    return dict(levels)


def rolling_sum_levels(site, archive):
    """Each gauge's highest level by plain sums of 5-minute depths, with none of the engine."""
    depths_um = defaultdict(lambda: np.zeros((archive.end_ms - archive.start_ms) // STEP_MS + 2))
    for reading in archive:
        if reading.depth_um:
            step = (reading.time_ms - archive.start_ms) // STEP_MS
            depths_um[reading.gauge][step] += reading.depth_um
    levels = {}
    for gauge, series in depths_um.items():
        for minutes, thresholds_um in site.curves.thresholds_um.items():
            peak_um = np.convolve(series, np.ones(minutes // 5)).max()
            for years, threshold_um in zip(site.curves.periods_years, thresholds_um, strict=True):
                if peak_um >= threshold_um:
                    levels[gauge] = max(levels.get(gauge, 0), years)
    return levels


def print_flags(events):
    flags = raised(events, "quality")
    for flag, count in Counter(event["flag"] for event in flags).most_common():
        gauges = {event["gauge"] for event in flags if event["flag"] == flag}
        print(f"  {flag:12}{count:5} times, at {len(gauges)} gauges")


def main():
    _, _, events = run(FIELD_DATA / "amsterdam", "rain.csv.gz")
    alerts = raised(events, "alert")
    storm = {a["gauge"] for a in alerts if a["time"].startswith("2016-06-23")} - {"ams105"}
    print(f"Amsterdam: {len(alerts)} alerts; the storm of 23 June alerts at {len(storm)} gauges")
    print(f"  rain alerts at ams105: {sum(a['gauge'] == 'ams105' for a in alerts)}")
    for event in events:
        if event["type"] == "quality" and event["flag"] == "broken":
            print(f"  {event['time']} {event['gauge']} broken {event['state']}")
    print_flags(events)

    site, archive, events = run(FIELD_DATA / "singapore", "rainfall_*.csv.gz")
    expected, found = rolling_sum_levels(site, archive), alerted_levels(events)
    alerts = raised(events, "alert")
    agreeing = sum(found.get(g) == expected.get(g) for g in site.network.ids)
    print(f"Singapore: {len(alerts)} alerts, {sum(a['confirmed'] is False for a in alerts)} "
          f"unconfirmed; {len(expected)} gauges reach a level by a plain rolling sum")  # fmt: skip
    print(f"  the engine gives the same level at {agreeing} of {len(site.network.ids)} gauges")
    print_flags(events)


if __name__ == "__main__":
    main()
