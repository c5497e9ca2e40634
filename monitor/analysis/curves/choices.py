"""What a user may ask of a fit, checked before any file is read."""

from collections.abc import Sequence

from ingest.errors import InputError
from monitor.analysis.curves.methods import METHODS, Method
from monitor.rain.extremes.formulas import DAY_MIN

_USUAL_PERIODS_YEARS = (1, 2, 5, 10, 20, 50, 100)
_LONGEST_MIN = 60 * DAY_MIN
_LONGEST_YEARS = 10_000


def chosen_method(name: str, curve: str | None, exponent: float | None) -> Method:
    if name not in METHODS:
        raise InputError(f"there is no method {name!r}; choose from {', '.join(METHODS)}")
    if curve is not None and METHODS[name].regional:
        raise InputError(f"{name} gives one curve for the whole network; leave out --curve")
    if exponent is not None and name != "daily":
        raise InputError("--exponent belongs to --method daily")
    if exponent is not None and not -1 < exponent < 0:
        raise InputError("the exponent must lie between -1 and 0, such as -0.78")
    return METHODS[name]


def chosen_periods(method: Method, asked_years: Sequence[float] = ()) -> tuple[float, ...]:
    """With none asked for, the usual ones that the method has."""
    for years in asked_years:
        if cause := _objection(method, years):
            raise InputError(cause)
    usual = [years for years in _USUAL_PERIODS_YEARS if not _objection(method, years)]
    return tuple(sorted(set(map(float, asked_years))) or map(float, usual))


def chosen_durations(asked_min: Sequence[int], shortest_min: int = 1) -> tuple[int, ...]:
    if not all(shortest_min <= d <= _LONGEST_MIN and d == int(d) for d in asked_min):
        raise InputError(f"durations must be whole minutes from {shortest_min} to {_LONGEST_MIN}")
    return tuple(sorted(set(map(int, asked_min))))


def _objection(method: Method, years: float) -> str | None:
    if not 0 < years <= _LONGEST_YEARS:
        return f"a return period must be above 0 and at most {_LONGEST_YEARS:,} years"
    if years <= 1 and method.series == "annual-maximum":
        return "annual maxima have no period of 1 year or less; --method mnp has"
    if years < method.shortest_years:
        return f"this method holds from {method.shortest_years:g} years up"
    return None
