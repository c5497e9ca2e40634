"""What a file's rows cover, where it does not say: an instant, or a regular interval."""

import logging
import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from ingest.archives.records import (
    DEPTH,
    INTERVAL,
    MISSING,
    TIME,
    UNSTATED,
    Column,
    Records,
    Spool,
    by_gauge,
)
from ingest.archives.source import Listing, Source
from ingest.times import HOUR_MS, MINUTE_MS, SECOND_MS

_USUAL_STEP_MS = 5 * MINUTE_MS
_SNAP_MS = 2 * SECOND_MS
_LARGEST_BUCKET_UM = 500
# So many equal gaps in a row are a step of their own, and not rows that went missing.
_ROWS_TO_CHANGE_STEP = 12

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Cadence:
    """One gauge's rows in one file. A step of 0 makes each an instant, as a tip is."""

    step_ms: int
    absent_is_missing: bool = False
    # The steps that long runs of rows show, as a logger can be set anew: from when, and the step.
    changes_ms: tuple[tuple[int, int], ...] = ()

    def steps_ms(self, times_ms: Column) -> Column:
        steps_ms = np.full_like(
            times_ms, self.changes_ms[0][1] if self.changes_ms else self.step_ms
        )
        for after_ms, step_ms in self.changes_ms[1:]:
            steps_ms[times_ms > after_ms] = step_ms
        return steps_ms


def snapped(times_ms: Column) -> Column:
    """Stamps such as 10:04:59, moved to the whole minute that they stand for."""
    nearest_ms = (times_ms + MINUTE_MS // 2) // MINUTE_MS * MINUTE_MS
    return np.where(abs(times_ms - nearest_ms) <= _SNAP_MS, nearest_ms, times_ms)


@dataclass
class _Survey:
    """A tally of one gauge's rows, which stays small however many there are."""

    gaps_ms: Counter[int] = field(default_factory=Counter)
    wet_um: Counter[int] = field(default_factory=Counter)
    rows: int = 0
    dry_rows: int = 0
    starts_dry: bool = False
    shared_stamps: int = 0
    last_ms: int = 0
    last_um: int = 0
    has_fallen: bool = False
    steady_ms: list[tuple[int, int]] = field(default_factory=list)
    _recent_ms: Column = field(default_factory=lambda: np.empty(0, np.int64))

    def add(self, records: Records) -> None:
        times_ms, depths_um = np.unique(snapped(records[:, TIME])), records[:, DEPTH]
        self.shared_stamps += int(np.sum(np.diff(records[:, TIME]) == 0))
        self.starts_dry |= not self.rows and depths_um[0] == 0
        self.rows += len(records)
        self.dry_rows += int(np.sum(depths_um == 0))
        self.last_ms = int(times_ms[-1])
        known_um = np.append(self.last_um, depths_um[depths_um != MISSING])
        self.has_fallen |= bool(np.any(np.diff(known_um) < 0))
        self.last_um = int(known_um[-1])
        self.wet_um.update(np.minimum(depths_um[depths_um > 0], 10_000).tolist())
        gaps_ms = np.diff(np.concatenate([self._recent_ms[-1:], times_ms]))
        gaps_ms = (gaps_ms + SECOND_MS // 2) // SECOND_MS * SECOND_MS
        self.gaps_ms.update(gaps_ms[gaps_ms > 0].tolist())
        self._note_steady_runs(np.concatenate([self._recent_ms, times_ms]))

    def _note_steady_runs(self, times_ms: Column) -> None:
        self._recent_ms = times_ms[-_ROWS_TO_CHANGE_STEP:].copy()
        gaps_ms = np.diff(times_ms)
        starts = np.flatnonzero(np.diff(gaps_ms, prepend=-1))
        for start in starts[np.diff(starts, append=len(gaps_ms)) >= _ROWS_TO_CHANGE_STEP]:
            if not self.steady_ms or self.steady_ms[-1][1] != gaps_ms[start]:
                self.steady_ms.append((int(times_ms[start]), int(gaps_ms[start])))

    def is_mostly_single_tips(self, bucket_um: int | None) -> bool:
        least_um = min(self.wet_um, default=0)
        is_a_bucket = 0 < least_um <= max(_LARGEST_BUCKET_UM, bucket_um or 0)
        return is_a_bucket and self.wet_um[least_um] >= 0.9 * self.wet_um.total()


def find_cadences(source: Source, listing: Listing, spool: Spool) -> dict[int, Cadence]:
    """For each gauge that has rows of no stated interval."""
    surveys: defaultdict[int, _Survey] = defaultdict(_Survey)
    for batch in spool.batches():
        for gauge, records in by_gauge(batch[batch[:, INTERVAL] == UNSTATED]):
            surveys[gauge].add(records)
    _note_running_totals(source, surveys)
    absent = source.options.absent or listing.absent
    absent_is_missing = absent == "missing" if absent else _lists_dry_rows(list(surveys.values()))

    minutes = source.options.interval_min
    stated_ms = listing.interval_ms if minutes is None else round(minutes * MINUTE_MS)
    if stated_ms is not None:
        return dict.fromkeys(surveys, Cadence(stated_ms, absent_is_missing))

    may_be_tips = listing.absent is None and not listing.unit.is_rate
    tipping = [
        gauge
        for gauge, survey in surveys.items()
        if may_be_tips and _are_tips(survey, source.network.gauges[gauge].bucket_um)
    ]
    if shared := sum(surveys[gauge].shared_stamps for gauge in tipping):
        log.warning(
            "%s: rows that repeat a time (%d) are counted as further tips; "
            "--interval 1 would count them once",
            source.table.path,
            shared,
        )
    stepping = {gauge: survey for gauge, survey in surveys.items() if gauge not in tipping}
    cadences = dict.fromkeys(tipping, Cadence(0))
    return cadences | _regular_cadences(source, stepping, absent_is_missing)


def _note_running_totals(source: Source, surveys: dict[int, _Survey]) -> None:
    for gauge, survey in surveys.items():
        if not survey.has_fallen and len(survey.wet_um) >= 5 and survey.rows >= 24:
            log.warning(
                "%s: the figures of %s only ever rise, like a running total, "
                "but each is read as its own row's rain",
                source.table.path,
                source.network.ids[gauge],
            )


def _lists_dry_rows(surveys: list[_Survey]) -> bool:
    """A long file of wet rows may still open with a zero, to mark when logging began."""
    dry_rows = sum(survey.dry_rows for survey in surveys)
    openings = sum(survey.starts_dry for survey in surveys)
    return dry_rows > openings or dry_rows * 10 >= sum(survey.rows for survey in surveys)


def _are_tips(survey: _Survey, bucket_um: int | None) -> bool:
    """Whether the rows were logged as the bucket tipped, by a clock of a minute or finer."""
    gaps_ms = survey.gaps_ms
    if survey.dry_rows - survey.starts_dry > 0 and _steady_step_ms(gaps_ms):
        return False
    grid_ms = math.gcd(*gaps_ms, survey.last_ms)
    if survey.is_mostly_single_tips(bucket_um):
        return grid_ms <= MINUTE_MS
    return grid_ms < MINUTE_MS and not (_grid_step_ms(gaps_ms) or _steady_step_ms(gaps_ms))


def _regular_cadences(
    source: Source, surveys: dict[int, _Survey], absent_is_missing: bool
) -> dict[int, Cadence]:
    """A gauge with too few rows to show its own step has the file's."""
    cadences = {}
    file_step_ms = None
    for gauge, survey in surveys.items():
        step_ms = _grid_step_ms(survey.gaps_ms) or _steady_step_ms(survey.gaps_ms)
        if step_ms is None or _near(survey.gaps_ms, step_ms) < (2 if absent_is_missing else 6):
            step_ms = file_step_ms = file_step_ms or _file_step_ms(
                source, surveys, absent_is_missing
            )
        changes_ms = tuple(survey.steady_ms) if absent_is_missing else ()
        cadences[gauge] = Cadence(step_ms, absent_is_missing, changes_ms)
    return cadences


def _file_step_ms(source: Source, surveys: dict[int, _Survey], lists_dry: bool) -> int:
    gaps_ms: Counter[int] = Counter()
    for survey in surveys.values():
        gaps_ms.update(survey.gaps_ms)
    step_ms = _grid_step_ms(gaps_ms) or _steady_step_ms(gaps_ms)
    lasts_ms = [survey.last_ms for survey in surveys.values()]
    if step_ms and (lists_dry or _near(gaps_ms, step_ms) >= 3):
        return step_ms
    if lists_dry and gaps_ms:
        step_ms = _quantile_ms(gaps_ms, 0.75)
    elif step_ms and step_ms <= _USUAL_STEP_MS:
        return step_ms
    elif not step_ms or step_ms > HOUR_MS or math.gcd(step_ms, *lasts_ms) != step_ms:
        # A few wet rows far apart show only the grid that they lie on.
        step_ms = max(math.gcd(_USUAL_STEP_MS, *gaps_ms, *lasts_ms), MINUTE_MS)
    log.warning(
        "%s: the rows show no regular step, and each is read as up to %g min of rain: "
        "--interval says otherwise",
        source.table.path,
        step_ms / MINUTE_MS,
    )
    return step_ms


def _grid_step_ms(gaps_ms: Counter[int]) -> int | None:
    """The least gap, of a minute or more, that is common and divides nearly all the others."""
    total = gaps_ms.total()
    for step_ms in sorted(gap for gap, count in gaps_ms.items() if count >= 0.05 * total):
        on_grid = sum(count for gap_ms, count in gaps_ms.items() if gap_ms % step_ms == 0)
        if step_ms % MINUTE_MS == 0 and on_grid >= 0.9 * total:
            return step_ms
    return None


def _steady_step_ms(gaps_ms: Counter[int]) -> int | None:
    """The usual gap, if most are close to it, as from a logger whose stamps wander."""
    if not gaps_ms:
        return None
    median_ms = _quantile_ms(gaps_ms, 0.5)
    return median_ms if _near(gaps_ms, median_ms) > 0.5 * gaps_ms.total() else None


def _near(gaps_ms: Counter[int], step_ms: int) -> int:
    return sum(count for gap_ms, count in gaps_ms.items() if abs(gap_ms - step_ms) <= step_ms / 5)


def _quantile_ms(gaps_ms: Counter[int], share: float) -> int:
    ordered = sorted(gaps_ms)
    running = np.cumsum([gaps_ms[gap_ms] for gap_ms in ordered])
    return ordered[int(np.searchsorted(running, share * running[-1]))]
