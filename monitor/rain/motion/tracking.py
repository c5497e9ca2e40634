"""One 5-minute step of tracking, by any method."""

from monitor.rain.arrays import Points
from monitor.rain.motion.estimate import Estimate, Track
from monitor.rain.motion.whole_storm import lag_fit, pair_lags, storm_depths_mm
from monitor.rain.rainfall import Rainfall

METHODS = (
    "live",
    "centroid",
    "centroid_wettest_hour",
    "first_max",
    "onset",
    "lag",
    "lag_free",
    "mass_gauges",
    "mass_grid",
    "odd_even",
)


def track(rain: Rainfall, xy_m: Points, previous: Track | None, method: str = "live") -> Track:
    """The motion at the end of `rain`, given the step before."""
    fit = lag_fit(*pair_lags(storm_depths_mm(rain), xy_m), through_origin=True)
    if fit is None or not fit.significant:
        return Track(method, rain.end_ms, None, "no plane fits the lags", 0)
    speed, toward = fit.speed_kmh, fit.toward_deg
    spread = 1 + fit.significance_ratio
    turn = 60 * fit.significance_ratio
    estimate = Estimate(
        speed, toward, speed / spread, speed * spread, (toward - turn) % 360, (toward + turn) % 360
    )
    return Track(method, rain.end_ms, estimate, None, fit.gauges_used)
