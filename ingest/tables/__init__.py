"""Tables as people save them: any usual encoding, separator, spelling of numbers and of dates."""

from ingest.tables.header import Header, find_header, words
from ingest.tables.numbers import is_number, parse_number
from ingest.tables.table import Row, Table
from ingest.tables.text import read_text

__all__ = [
    "Header",
    "Row",
    "Table",
    "find_header",
    "is_number",
    "parse_number",
    "read_text",
    "words",
]
