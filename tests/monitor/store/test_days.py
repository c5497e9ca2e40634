import gzip
import os

import pytest

from ingest.archives import open_archive, version
from ingest.archives.daily import HEADER
from ingest.errors import InputError
from monitor.report.history import History
from monitor.site.load import load_site
from monitor.store.days import DailyFiles
from monitor.store.locks import exclusive
from tests.support.monitor import write_site

DAY, NEXT_DAY = "2026-03-01", "2026-03-02"
ROWS = [f"G0,2026-03-01T10:0{minute}:00Z,0.2,0,0\n" for minute in range(3)]


class PowerCut(BaseException):
    pass


@pytest.fixture
def files(tmp_path):
    return DailyFiles(tmp_path / "archive/town")


def text_of(files, day=DAY, kind="readings.csv"):
    return gzip.decompress((files.folder / f"{day}.{kind}.gz").read_bytes()).decode()


def fail_at_sync(monkeypatch, number, error):
    """Whatever was being written is torn, too."""
    calls = iter(range(100))

    def sync(descriptor):
        if next(calls) == number:
            if (size := os.fstat(descriptor).st_size) and os.path.isfile(descriptor):  # noqa: PTH113
                os.ftruncate(descriptor, size - 5)
            raise error

    monkeypatch.setattr(os, "fsync", sync)


def test_a_file_has_one_header_however_often_it_is_added_to(files):
    for row in ROWS:
        files.add_readings({DAY: [row]})
    assert text_of(files) == HEADER + "".join(ROWS)


@pytest.mark.parametrize("moment", range(5))
def test_a_crash_at_any_moment_is_undone_by_the_next_archiver(files, monkeypatch, moment):
    files.add_readings({DAY: ROWS[:1]})
    batch = {DAY: ROWS[1:2], NEXT_DAY: ROWS[2:]}
    fail_at_sync(monkeypatch, moment, PowerCut())
    with pytest.raises(PowerCut):
        files.add_readings(batch)

    successor = DailyFiles(files.folder)
    successor.open()
    assert text_of(files) == HEADER + ROWS[0]
    assert len(list(files.folder.glob("*.gz"))) == 1
    successor.add_readings(batch)
    assert text_of(files) == HEADER + ROWS[0] + ROWS[1]
    assert text_of(files, NEXT_DAY) == HEADER + ROWS[2]


@pytest.mark.parametrize("moment", range(5))
def test_a_failed_write_leaves_the_files_as_they_were_at_once(files, monkeypatch, moment):
    files.add_readings({DAY: ROWS[:1]})
    fail_at_sync(monkeypatch, moment, OSError("no space"))
    with pytest.raises(OSError, match="no space"):
        files.add_readings({DAY: ROWS[1:2], NEXT_DAY: ROWS[2:]})
    assert text_of(files) == HEADER + ROWS[0]
    assert len(list(files.folder.glob("*.gz"))) == 1


def test_an_event_is_filed_once_but_another_under_the_same_id_is_kept(files):
    first, second, after_a_restore = '{"id":1}\n', '{"id":2,"by":"\u2028é"}\n', '{"id":2}\n'
    for lines in [first], [first, second], [second], [second, after_a_restore]:
        files.add_events({DAY: lines})
    assert text_of(files, kind="events.jsonl") == first + second + after_a_restore


def test_nothing_is_written_while_a_paused_archiver_holds_the_lock(files):
    files.add_readings({DAY: ROWS[:1]})
    with exclusive(files.folder / ".lock"), pytest.raises(OSError, match="another process"):
        files.add_readings({DAY: ROWS[1:]})
    assert text_of(files) == HEADER + ROWS[0]


def test_a_damaged_file_is_named_and_not_added_to(files):
    files.add_events({DAY: ['{"id":1}\n']})
    path = files.folder / f"{DAY}.events.jsonl.gz"
    path.write_bytes(damaged := path.read_bytes()[:-3])
    with pytest.raises(OSError, match=f"{path.name} is damaged"):
        files.add_events({DAY: ['{"id":2}\n']})
    assert path.read_bytes() == damaged


def test_the_files_of_a_later_release_are_refused_by_all_that_read_them(files, monkeypatch):
    with monkeypatch.context() as later_release:
        later_release.setattr(version, "FORMAT_VERSION", 99)
        files.add_readings({DAY: ROWS})
        files.add_events({DAY: ['{"id":1}\n']})
    events, readings = sorted(files.folder.glob("*.gz"))
    network = load_site(write_site(files.folder)).network
    for attempt in (
        files.open,
        lambda: files.add_readings({DAY: ROWS}),
        lambda: open_archive(network, [readings]),
        lambda: History("town", [events]),
    ):
        with pytest.raises(InputError, match=rf"{DAY}.*format 99.*upgrade gaugewatch"):
            attempt()
