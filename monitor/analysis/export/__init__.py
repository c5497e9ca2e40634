"""Rain for other programs: spreadsheets, maps and SWMM."""

from monitor.analysis.export.job import export

__all__ = ["export"]
