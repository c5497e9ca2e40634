import gzip
import json

import pytest
from typer.testing import CliRunner

from ingest.archives import open_archive
from ingest.errors import InputError
from ingest.timeline import timeline
from ingest.times import from_iso
from monitor.cli.main import app
from monitor.engine.alarms import Command
from monitor.engine.engine import Engine
from monitor.engine.events import published
from monitor.report import report
from monitor.site.load import load_site
from tests.support.pages import Page
from tests.support.small_site import write_rain, write_site

# The 1-year curve at 14:05 and the 10-year at 14:20; three hours later, a shower.
DEPTHS = [12, 1, 1, 21, *[0] * 36, 6, 3]
FIRST, SECOND = "town-20240701T120000Z.html", "town-20240701T152000Z.html"


@pytest.fixture
def town(tmp_path):
    return write_site(tmp_path, ids=["A"]), [write_rain(tmp_path, {"A": DEPTHS})]


def watch(town, commands):
    """The event file of a monitor whose operator gave these commands, by local time."""
    site = load_site(town[0])
    due = {from_iso(f"2024-07-01T{time}+02:00"): command for time, command in commands.items()}
    engine = Engine(site)
    for item in timeline(site.network, open_archive(site.network, town[1])):
        engine.apply(item)
        if due and engine.state.network.clock_ms >= min(due):
            engine.apply(due.pop(min(due)))
    events = [published(e, n, "town") for n, e in enumerate(engine.changes.take().events, 1)]
    path = town[0].with_name("2024-07-01.events.jsonl.gz")
    path.write_bytes(gzip.compress("".join(json.dumps(e) + "\n" for e in events).encode()))
    return path


def acknowledge(by, note=""):
    return Command(by, "rain:gauge:A", "acknowledge", by, note)


def only_page(site, files, folder, **options):
    (path,) = report(site, files, folder / "out", alerted=True, **options)
    return Page(path.read_text(encoding="utf-8"))


def test_the_command_writes_a_page_for_each_storm_and_an_index(town, tmp_path):
    out = tmp_path / "out"
    done = CliRunner().invoke(app, ["report", str(town[0]), str(town[1][0]), "--out", str(out)])
    assert done.stdout.splitlines() == [str(out / FIRST), str(out / SECOND)]
    index = Page((out / "town-index.html").read_text(encoding="utf-8"))
    assert index.root.xpath("//a/@href") == [FIRST, SECOND]
    assert "2024-07-01 14:00 A 12-year rain at A street 35.0" in index.text


def test_one_storm_can_be_picked(town, tmp_path):
    assert [path.name for path in report(*town, tmp_path, storm="2024-07-01T17:25")] == [SECOND]


def test_an_archive_alone_does_not_claim_that_nobody_answered(town, tmp_path):
    page = only_page(*town, tmp_path)
    assert page.rows("Alarms") == [["14:05", "14:20", "A street: 21 mm in 5 min, a 10-year rain"]]
    assert "Recomputed from the record" in page.text
    assert "acknowledged" not in page.text


def test_the_monitors_events_say_who_acknowledged_what(town, tmp_path):
    commands = {"14:09": acknowledge("desk", "<gate> open"), "16:59": acknowledge("duty")}
    events = watch(town, commands)
    page = only_page(town[0], [events, *town[1], events], tmp_path)
    ((*_, answers),) = page.rows("Alarms")
    assert answers == "Acknowledged 14:09 by desk: “<gate> open” Acknowledged 16:59 by duty"
    assert "none left unacknowledged" in page.text


def test_an_acknowledgement_does_not_cover_a_later_escalation(town, tmp_path):
    page = only_page(town[0], [*town[1], watch(town, {"14:09": acknowledge("desk")})], tmp_path)
    assert page.rows("Alarms")[0][-1].endswith("by desk Not acknowledged since it escalated")
    assert "1 left unacknowledged" in page.text


def test_a_storm_that_the_monitor_knew_by_another_id_keeps_its_alarms(town, tmp_path):
    events = watch(town, {"14:24": acknowledge("desk")})
    renamed = gzip.decompress(events.read_bytes()).replace(b"T120000Z", b"T120300Z")
    events.write_bytes(gzip.compress(renamed))
    assert "Acknowledged 14:24 by desk" in only_page(town[0], [*town[1], events], tmp_path).text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"plain text", "gzip data is damaged"),
        (gzip.compress(b'{"type": "nowcast"}\n' * 50)[:-6], "gzip data is damaged"),
        (gzip.compress(b'{"type": "nowcast"}\n{"ty'), ":2: not an event"),
        (gzip.compress(b"[1]"), "no type"),
        (gzip.compress(b'{"type": "alarm", "time": "2024-07-01T12:00Z"}'), "no alarm_id"),
        (gzip.compress(b'{"type": "warning", "time": "noon"}'), ":1: not an event"),
        (gzip.compress(b'{"type": "storm", "network": "other"}'), "'other', and the site's 'town'"),
    ],
    ids=range(7),
)
def test_a_bad_event_file_is_explained(town, tmp_path, content, cause):
    events = tmp_path / "day.events.jsonl.gz"
    events.write_bytes(content)
    with pytest.raises(InputError, match=cause):
        report(town[0], [*town[1], events], tmp_path)


def test_event_files_alone_are_not_enough(town, tmp_path):
    with pytest.raises(InputError, match="files of readings"):
        report(town[0], [watch(town, {})], tmp_path)


def test_a_dry_archive_writes_nothing_and_says_so(tmp_path, caplog):
    rain = write_rain(tmp_path, {"A": [0, 0, 0]})
    assert report(write_site(tmp_path), [rain], tmp_path / "out") == []
    assert "there is no storm" in caplog.text


def test_a_site_can_bring_its_own_probable_maximum(town, tmp_path):
    table = tmp_path / "ours.csv"
    table.write_text("duration_min,pmp_mm,recorded_mm\n5,84,1\n25,70,1\n")
    page = only_page(*town, tmp_path, probable_maximum=table)
    assert page.rows("What kind of storm")[0][-1] == "50 %, at 25 min"
    assert "here from ours.csv" in page.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("minutes,mm\n5,40\n", "expected the columns"),
        ("duration_min,pmp_mm\n", "no rows"),
        ("duration_min,pmp_mm\n5,40\n10,lots\n", ":3: 'lots' is not a number"),
        ("duration_min,pmp_mm\n5,0\n", ":2: .*above 0"),
        ("duration_min,pmp_mm\n5,40\n5,41\n", ":3: 5 min is given twice"),
    ],
)
def test_a_bad_table_of_probable_maxima_is_explained(town, tmp_path, text, cause):
    (tmp_path / "ours.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        report(*town, tmp_path, probable_maximum=tmp_path / "ours.csv")
