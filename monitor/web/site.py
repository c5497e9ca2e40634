"""The route for what does not change while the monitor runs."""

from fastapi import APIRouter, Response
from shapely.geometry import shape

from monitor.engine.views import View
from monitor.rain.idf import IdfTable
from monitor.site.model import Catchment
from monitor.web.responses import json_response
from monitor.web.served import NamedNetwork

router = APIRouter(tags=["site"])


@router.get("/site")
async def site(served: NamedNetwork) -> Response:
    """The time zone, gauges, curves, catchments and the map's backdrop. Geometry is GeoJSON."""
    site, network = served.site, served.site.network
    return json_response(
        {
            "name": network.name,
            "timezone": network.timezone.key,
            "windows_min": site.windows_min,
            "gauges": [
                {"id": gauge.id, "name": gauge.name, "lat": gauge.lat, "lon": gauge.lon}
                for gauge in network.gauges
            ],
            "curves": curves_view(site.curves),
            "gauge_curves": {id_: curves_view(own) for id_, own in site.gauge_curves.items()},
            "catchments": [_catchment_view(catchment) for catchment in site.catchments],
            "outline": site.outline,
            "tile_url": site.tile_url,
            "tile_credit": site.tile_credit,
        }
    )


def curves_view(curves: IdfTable | None) -> View | None:
    """The depths that alerts use, with a row per duration and a column per return period."""
    if curves is None:
        return None
    return {
        "durations_min": curves.durations_min,
        "periods_years": curves.periods_years,
        "depth_mm": curves.envelope_mm.round(3).tolist(),
    }


def _catchment_view(catchment: Catchment) -> View:
    inside = shape(catchment.geometry).representative_point()
    return {
        "id": catchment.id,
        "name": catchment.name,
        "geometry": catchment.geometry,
        "lat": inside.y,
        "lon": inside.x,
        "weights": dict(catchment.weights),
        "curves": curves_view(catchment.curves),
    }
