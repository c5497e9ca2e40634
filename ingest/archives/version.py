"""The format version of the monitor's daily files.

It travels in the gzip header's comment (RFC 1952), so that what unpacks is plain CSV or JSON.
"""

import gzip
import re
from pathlib import Path

from ingest.errors import InputError

# Raise it with any change that an older release would misread.
FORMAT_VERSION = 1

_HEADER_BYTES = 10
_FLAGS_AT = 3
_HAS_COMMENT = 0x10
_STAMP = re.compile(rb"\x1f\x8b\x08\x10.{6}gaugewatch format (\d+)\0", re.DOTALL)


def stamped_gzip(content: bytes) -> bytes:
    """One gzip member. Members that follow each other in a file read as one."""
    member = bytearray(gzip.compress(content, compresslevel=6, mtime=0))
    member[_FLAGS_AT] = _HAS_COMMENT
    member[_HEADER_BYTES:_HEADER_BYTES] = b"gaugewatch format %d\0" % FORMAT_VERSION
    return bytes(member)


def refuse_newer(path: Path) -> None:
    """Anything but a daily file of a later release passes. A pipe is left unread."""
    if not path.is_file():
        return
    with path.open("rb") as file:
        stamp = _STAMP.match(file.read(64))
    if stamp and int(stamp[1]) > FORMAT_VERSION:
        cause = f"the file has format {int(stamp[1])}, and this release reads up to "
        raise InputError(f"{cause}{FORMAT_VERSION}: upgrade gaugewatch", path)
