import gzip
import os
import threading

import pytest
from openpyxl import Workbook

from ingest.errors import InputError
from ingest.tables import Table, find_header
from ingest.tables.text import MAX_LINE_CHARS
from tests.support.archives import saved

CLEAN = "id,name\nA,Plaça\nB,Göta\n"


def data(path, **options):
    header = find_header(Table(path, **options), lambda h: h.find(["id"]) is not None)
    return [[cell.strip() for cell in cells] for _, cells in header.rows()]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", ", ", "   ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", ",\n", "\n\n  \n,\n")),
        gzip.compress(CLEAN[:12].encode(), mtime=0) + gzip.compress(CLEAN[12:].encode(), mtime=0),
        CLEAN.rstrip(),
        CLEAN + "\0\0\0\x1a",
        f"Gauges, as of May\nSource: the council\n\n{CLEAN}# checked\nTotal,2\n",
        f"```csv\n{CLEAN}```\n",
        "sep=;\n" + CLEAN.replace(",", ";"),
        '"ID ","Name"\n"A","Plaça"\n"ID","Name"\n"B","Göta"',
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, content):
    assert data(saved(tmp_path, content)) == [["A", "Plaça"], ["B", "Göta"]]


def test_a_declared_code_page_is_used(tmp_path):
    path = saved(tmp_path, "id,name\nA,Łódź\n".encode("cp1250"))
    assert data(path, encoding="cp1250") == [["A", "Łódź"]]


def test_a_workbook_is_read_from_the_sheet_that_has_data_or_the_one_named(tmp_path):
    book = Workbook()
    book.active.append(["Read me first"])
    for title, depth in (("May", 0.1 + 0.2), ("June", 4)):
        sheet = book.create_sheet(title)
        sheet.append(["id", "mm"])
        sheet.append(["A", depth])
    book.save(tmp_path / "book.dat")
    assert data(tmp_path / "book.dat") == [["A", "0.3"]]
    assert data(tmp_path / "book.dat", sheet="june") == [["A", "4"]]
    with pytest.raises(InputError, match="there are Sheet, May, June"):
        Table(tmp_path / "book.dat", sheet="July")


def test_a_pipe_can_be_read_twice(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[CLEAN.encode()]).start()
    table = Table(tmp_path / "pipe")
    assert len(list(table.rows())) == len(list(table.rows())) == 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "rain.csv: the file is empty"),
        (CLEAN + 'C,"Oops\nD,Lost\n', ":4: a quotation mark is never closed"),
        ("id,mm\nA,1\nB,1,5\n", ":3: the row has 3 cells and the header 2; a decimal comma"),
        ("id,ID\nA,B\n", ":1: the columns 'id' and 'ID' clash"),
        (CLEAN + "x" * (MAX_LINE_CHARS + 5), ":4: the line is longer than 100,000 characters"),
        ("id" + ",a" * 5000, ":1: the row has more than 5,000 cells"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "damaged or cut short"),
        (b"PK\x03\x04 and no more", "not an xlsx workbook"),
        (b"\xd0\xcf\x11\xe0", "an old Excel workbook: save it as CSV or xlsx"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_a_bad_file_is_refused_with_its_line_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        data(saved(tmp_path, content))


def test_an_endless_line_is_refused_before_the_rest_is_unpacked(tmp_path):
    endless = gzip.compress(b"x" * 1_000_000) + b"this damage is never reached"
    with pytest.raises(InputError, match=":1: the line is longer"):
        Table(saved(tmp_path, endless))
