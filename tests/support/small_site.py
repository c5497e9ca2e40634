"""A small invented site on disk, with depths that can be worked out on paper."""

import json
from datetime import datetime, timedelta

GAUGES = {"A": (52.00, 5.00), "B": (52.00, 5.04), "C": (52.03, 5.00), "D": (52.03, 5.04)}
CURVES = "duration_min,1,10,100\n5,10,20,30\n60,30,60,90\n1440,60,120,180\n"


def write_site(folder, *, ids=tuple(GAUGES), names=None, curves=CURVES, catchments=False):
    """The one catchment lies evenly over the first two gauges."""
    rows = zip(ids, names or [f"{gauge} street" for gauge in ids], GAUGES.values(), strict=False)
    gauges = "".join(f'"{gauge}","{name}",{lat},{lon}\n' for gauge, name, (lat, lon) in rows)
    (folder / "gauges.csv").write_text("id,name,lat,lon\n" + gauges, encoding="utf-8")
    text = 'name = "town"\ntimezone = "Europe/Amsterdam"\ngauges = "gauges.csv"\nbucket_mm = 0.2\n'
    if curves:
        (folder / "idf.csv").write_text(curves)
        text += 'idf = "idf.csv"\n'
    if catchments:
        clockwise = [[5.0, 51.995], [5.0, 52.005], [5.04, 52.005], [5.04, 51.995], [5.0, 51.995]]
        feature = {
            "type": "Feature",
            "properties": {"id": "south", "name": "South basin"},
            "geometry": {"type": "Polygon", "coordinates": [clockwise]},
        }
        collection = {"type": "FeatureCollection", "features": [feature]}
        (folder / "basins.geojson").write_text(json.dumps(collection))
        text += 'catchments = "basins.geojson"\n'
    (folder / "site.toml").write_text(text)
    return folder / "site.toml"


def write_rain(folder, columns, start="2024-07-01T14:00+02:00", name="rain.csv"):
    """A wide archive of 5-minute depths from `start`, in which None is missing."""
    lines = [",".join(["time", *columns])]
    for step, depths in enumerate(zip(*columns.values(), strict=True), 1):
        end = datetime.fromisoformat(start) + timedelta(minutes=5 * step)
        lines.append(",".join([end.isoformat(), *("" if mm is None else str(mm) for mm in depths)]))
    (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / name
