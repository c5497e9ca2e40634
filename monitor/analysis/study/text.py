"""The study, to be read in a terminal."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from zoneinfo import ZoneInfo

from monitor.analysis.long_record import counted, listed
from monitor.analysis.study.alerts import Alerts
from monitor.analysis.study.catalogue import Season, Storm
from monitor.analysis.study.extremes import Family, ProbableMaximum
from monitor.analysis.study.spatial import Correlation
from monitor.analysis.study.whole import Study
from monitor.engine.words import duration
from monitor.rain.reduction import Reduction

_WIDTH = 96
_WETTEST_LISTED = 10
_DURATIONS_SHOWN_MIN = (5, 30, 60, 120, 360, 1440)


def format_study(study: Study) -> str:
    zone = ZoneInfo(study.timezone)
    sections = [list(_overview(study, zone))]
    if study.storms:
        sections.append(["The wettest storms", *_wettest(study.storms, zone)])
    for name, title, describe in (
        ("seasons", "Motion by season", _seasons),
        ("families", "Families of extreme storms", _families),
        ("correlation", "Correlation between gauges", _correlation),
        ("areal_reduction", "Areal reduction", _reduction),
        ("probable_maximum", "Probable maximum precipitation", _probable_maximum),
        ("alerts", "Alerts", _alerts),
    ):
        if name in study.unsupported:
            sections.append([title, *_prose(f"Not given: {study.unsupported[name]}.")])
        else:
            sections.append([title, *describe(getattr(study, name))])
    if study.notes:
        sections.append(["Gaps", *(line for note in study.notes for line in _prose(note, "  "))])
    return "\n\n".join("\n  ".join(lines) for lines in sections) + "\n"


def _overview(study: Study, zone: ZoneInfo) -> Iterator[str]:
    start, end = (moment.astimezone(zone) for moment in (study.start, study.end))
    yield f"{study.network}: {start:%Y-%m-%d} to {end:%Y-%m-%d} ({study.timezone})"
    years, storms = study.years, counted(len(study.storms), "storm")
    if years < 1:
        yield f"{counted(len(study.gauges), 'gauge')}, {storms} in {years * 365.25:.0f} days"
        yield "Under a year of record: what follows describes these days, not the climate."
    else:
        rate = f"{len(study.storms) / years:.0f} a year"
        yield f"{counted(len(study.gauges), 'gauge')}, {storms} in {years:.1f} years ({rate})"


def _wettest(storms: Sequence[Storm], zone: ZoneInfo) -> Iterator[str]:
    rows = [["start", "hours", "mean mm", "most mm", "at", "most in 1 h", "km/h", "toward"]]
    for storm in sorted(storms, key=lambda storm: -storm.wettest_mm)[:_WETTEST_LISTED]:
        motion = storm.trusted_motion
        rows.append(
            [
                f"{storm.start.astimezone(zone):%Y-%m-%d %H:%M}",
                _figure((storm.end - storm.start).total_seconds() / 3600),
                _figure(storm.mean_mm),
                _figure(storm.wettest_mm),
                storm.wettest_gauge,
                _figure(storm.max_mm.get(60)),
                _figure(motion.speed_kmh if motion else None, 0),
                _bearing(motion.toward_deg if motion else None),
            ]
        )
    return _table(rows)


def _seasons(seasons: Sequence[Season]) -> Iterator[str]:
    rows = [["months", "storms", "with motion", "median km/h", "mean toward", "steadiness"]]
    for season in seasons:
        counts = f"{season.storms:,}", f"{season.with_motion:,}"
        motion = _figure(season.median_speed_kmh, 0), _bearing(season.mean_toward_deg)
        rows.append([season.months, *counts, *motion, _figure(season.steadiness, 2)])
    yield from _table(rows)
    yield "Significant centroid fits. Steadiness is 1 if all went one way, and near 0 if any way."


def _families(families: Sequence[Family]) -> Iterator[str]:
    shown_min = [d for d in families[0].mean_mm if d in _DURATIONS_SHOWN_MIN]
    rows = [["family", "storms", "nearest type", *map(duration, shown_min)]]
    for number, family in enumerate(families, 1):
        ratios = (_figure(family.over_5_year[d], 2) for d in shown_min)
        rows.append([str(number), str(len(family.starts)), family.type or "-", *ratios])
    yield from _table(rows)
    yield from _prose(
        "Each family's mean depth over the 5-year depth. Casas's types: I local, IIA and IIB "
        "mesoscale, III synoptic, IV both at once and the worst for floods."
    )


def _correlation(correlations: Sequence[Correlation]) -> Iterator[str]:
    rows = [["duration", "mean ρ", "ρ is 0.37 at", "independent gauges", "components for 80 %"]]
    for each in correlations:
        beyond = each.distance_km > 2 * each.by_distance[-1].distance_km
        rows.append(
            [
                duration(each.duration_min),
                _figure(each.mean_rho, 2),
                "far outside" if beyond else f"{each.distance_km:.1f} km",
                f"{each.independent_gauges:.1f} ± {each.independent_gauges_error:.1f}",
                f"{each.components_needed} of {each.gauges}",
            ]
        )
    yield from _table(rows)
    yield f"From each gauge's greatest depth in {counted(correlations[0].storms, 'storm')}."


def _reduction(reductions: Sequence[Reduction]) -> Iterator[str]:
    radii_km = reductions[-1].radii_km[0], reductions[-1].radii_km[-1]
    rows = [["duration", "amplitude", "exponent", "R²", *(f"at {km:g} km" for km in radii_km)]]
    for each in reductions:
        fit = _figure(each.amplitude, 3), _figure(each.exponent, 3), _figure(each.r2, 2)
        factors = (_figure(each.factor(km), 2) for km in radii_km)
        rows.append([duration(each.duration_min), *fit, *factors])
    yield from _table(rows)
    yield "The factor is amplitude × radius_km^exponent, at most 1, measured between those radii."


def _probable_maximum(maxima: Sequence[ProbableMaximum]) -> Iterator[str]:
    rows = [["duration", "probable maximum mm", "at the median gauge", "most recorded"]]
    for each in maxima:
        depths_mm = each.pmp_mm, each.median_of_gauges_mm, each.recorded_mm
        rows.append([duration(each.duration_min), *(_figure(mm, 0) for mm in depths_mm)])
    yield from _table(rows)
    yield "Hershfield's method on Catalonia's envelope: a bound for plausibility, not for design."


def _alerts(alerts: Alerts) -> Iterator[str]:
    rows = [["reaching", "at gauges", "in catchments", "storms", "alerts a year", "storms a year"]]
    for level in alerts.levels:
        counts = (f"{n:,}" for n in (level.gauge_alerts, level.catchment_alerts, level.storms))
        rates = _figure(level.alerts_a_year, 2), _figure(level.storms_a_year, 2)
        rows.append([counted(level.period_years, "year"), *counts, *rates])
    if alerts.levels[0].alerts_a_year is None:
        yield from _table([row[:-2] for row in rows])
        yield "No yearly rates: the archive has not seen every season."
    else:
        yield from _table(rows)
    if alerts.by_gauge:
        most = [f"{gauge} ({count})" for gauge, count in Counter(alerts.by_gauge).most_common()]
        yield from _prose(f"Most often at {listed(most)}.")


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for label, *cells in rows:
        yield "  ".join([label.ljust(first), *map(str.rjust, cells, widths)])


def _prose(text: str, hanging: str = "") -> list[str]:
    return textwrap.wrap(text, _WIDTH, subsequent_indent=hanging, break_on_hyphens=False)


def _figure(value: float | None, decimals: int = 1) -> str:
    return "-" if value is None else f"{value:z.{decimals}f}"


def _bearing(degrees: float | None) -> str:
    return "-" if degrees is None else f"{round(degrees) % 360}°"
