"""Pick storms as a user names them: by id, by local day, or by a moment in them."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from ingest.archives import Archive
from ingest.errors import InputError
from ingest.times import to_datetime, to_ms
from monitor.analysis.long_record import Progress
from monitor.engine.jobs import StormRecord
from monitor.engine.offline import storm_records
from monitor.site.model import Site

_STORMS_LISTED = 8


def local_ms(moment: str | datetime, zone: ZoneInfo) -> int:
    """An ISO 8601 time, which is the site's own unless it gives an offset."""
    try:
        parsed = datetime.fromisoformat(moment) if isinstance(moment, str) else moment
    except ValueError:
        raise InputError(f"{moment!r} is not a time such as 2017-04-21T08:30") from None
    return to_ms(parsed if parsed.tzinfo else parsed.replace(tzinfo=zone))


def local_words(time_ms: int, zone: ZoneInfo) -> str:
    return f"{to_datetime(time_ms).astimezone(zone):%Y-%m-%d %H:%M}"


def find_records(
    site: Site, archive: Archive, choice: str | None, progress: Progress
) -> Iterator[StormRecord]:
    """An archive's storms, or those that match. If none does, the error lists the nearest."""
    zone = site.network.timezone
    period_ms = _period_ms(choice, zone) if choice else None
    passed_over: list[tuple[int, str]] = []
    found = False
    for record in storm_records(site, archive):
        start_ms, end_ms = record.rain.start_ms, record.rain.end_ms
        progress((end_ms - archive.start_ms) / max(archive.end_ms - archive.start_ms, 1))
        meets = period_ms is not None and start_ms < period_ms[1] and end_ms >= period_ms[0]
        if not choice or meets or record.storm_id == choice:
            found = True
            yield record
        elif found:
            return
        else:
            distance_ms = abs(start_ms - period_ms[0]) if period_ms else 0
            passed_over.append((distance_ms, describe(record, zone)))
    if choice and not found:
        nearest = sorted(words for _, words in sorted(passed_over)[:_STORMS_LISTED])
        hint = f"among those they hold: {', '.join(nearest)}" if nearest else "they hold none"
        raise InputError(f"no storm in the files matches {choice!r}; {hint}")


def describe(record: StormRecord, zone: ZoneInfo) -> str:
    return f"{record.storm_id} (from {local_words(record.rain.start_ms, zone)})"


def _period_ms(choice: str, zone: ZoneInfo) -> tuple[int, int] | None:
    try:
        midnight = datetime.combine(date.fromisoformat(choice), time(), zone)
        return to_ms(midnight), to_ms(midnight + timedelta(days=1))
    except (ValueError, OverflowError):
        pass
    try:
        moment_ms = local_ms(choice, zone)
    except InputError:
        return None
    return moment_ms, moment_ms + 1
