"""What a site file may say."""

from difflib import get_close_matches
from typing import Annotated, Any
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator

from ingest.payloads.feed import Feed
from ingest.tables.dates import DateOrder
from monitor.rain.motion import METHODS
from monitor.site.curves import CurveSettings
from monitor.site.gauge_list import LARGEST_BUCKET_MM, SMALLEST_BUCKET_MM, projected_crs, safe_name
from monitor.site.routes import Route


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    name: Annotated[str, AfterValidator(safe_name)]
    timezone: str
    gauges: str
    crs: str | None = None
    encoding: str | None = None
    bucket_mm: float | None = Field(None, ge=SMALLEST_BUCKET_MM, le=LARGEST_BUCKET_MM)
    heartbeat_s: float | None = Field(None, ge=1, le=7 * 86_400)
    storm_gap_min: int = Field(60, ge=5, le=1440)
    motion_method: str = "live"
    idf: CurveSettings | None = None
    gauge_idf: dict[str, CurveSettings] = {}
    catchments: str | None = None
    arf: str | None = None
    maintenance: tuple[str, ...] = ()
    date_order: DateOrder | None = None
    outline: str | None = None
    tile_url: str | None = None
    tile_credit: str = ""
    feed: tuple[Feed, ...] = ()
    route: tuple[Route, ...] = ()

    @field_validator("bucket_mm", "heartbeat_s", mode="before")
    @classmethod
    def _not_a_switch(cls, value: Any) -> Any:
        if isinstance(value, bool):
            raise ValueError("should be a number")
        return value

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        return known_zone(name)

    @field_validator("crs", mode="before")
    @classmethod
    def _known_crs(cls, value: Any) -> str:
        name = f"EPSG:{value}" if isinstance(value, int) else str(value)
        projected_crs(name)
        return name

    @field_validator("motion_method")
    @classmethod
    def _known_method(cls, name: str) -> str:
        if name not in METHODS:
            raise ValueError(f"{name!r} is not one of {', '.join(METHODS)}")
        return name

    @field_validator("maintenance", mode="before")
    @classmethod
    def _a_file_alone(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("tile_url")
    @classmethod
    def _tile_template(cls, url: str) -> str:
        has_places = all(place in url for place in ("{z}", "{x}", "y}"))
        if not (url.startswith(("https://", "http://")) and has_places):
            raise ValueError("should be an http(s) address with {z}, {x} and {y} in it")
        return url


def known_zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (ValueError, KeyError, OSError):
        zones = sorted(available_timezones())
        same_city = [zone for zone in zones if zone.lower().endswith(f"/{name.lower()}")]
        close = same_city or get_close_matches(name, zones, 1) or ["Europe/Madrid"]
        raise ValueError(f"{name!r} is not a time zone such as {close[0]}") from None
