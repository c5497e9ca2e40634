"""IDF curves fitted to an archive, or to a table of annual maxima."""

from monitor.analysis.curves.climate import apply_climate
from monitor.analysis.curves.fit import IdfFit, fit_idf, read_annual_maxima

__all__ = ["IdfFit", "apply_climate", "fit_idf", "read_annual_maxima"]
