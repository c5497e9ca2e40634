"""Where the rain is going: live from step to step, and over a finished storm."""

from monitor.rain.motion.centre_of_mass import centre_velocity, gauge_centres_m, grid_centres_m
from monitor.rain.motion.estimate import Estimate, Track
from monitor.rain.motion.plane import Motion
from monitor.rain.motion.resampling import odd_even_fits
from monitor.rain.motion.tracking import METHODS, track
from monitor.rain.motion.whole_storm import whole_storm_fits

__all__ = [
    "METHODS",
    "Estimate",
    "Motion",
    "Track",
    "centre_velocity",
    "gauge_centres_m",
    "grid_centres_m",
    "odd_even_fits",
    "track",
    "whole_storm_fits",
]
