"""Seeded damage to a file that is read correctly."""

import gzip
import random
import re

_SCRAPS = [
    *(b"", b",", b";", b"\t", b"\n", b"\r", b'"', b"\0", b"\xff\xfe", b"\xef\xbb\xbf", b" ", b"#"),
    *(b"0", b"-1", b"-0.2", b"1e308", b"1e999", b"nan", b"inf", b"9" * 30, b"0.0000001", b"13"),
    *(b"24:00", b"+99:99", b"1800", b"9999", b"time", b"gauge", b"mm/h", b"(in)", b"[", b"]", b"="),
    *("²".encode(), "٣".encode(), "\u2028".encode(), b"{}", b"true", b"TOA5", b"../", b"%"),
]


def damaged(sample: bytes, count: int, seed: int = 1):
    rng = random.Random(seed)
    for _ in range(count):
        content = sample
        for _ in range(rng.choice([1, 1, 2, 4])):
            content = rng.choice([_splice, _swap_word, _swap_word, _move_line])(content, rng)
        if rng.random() < 0.05:
            content = _splice(gzip.compress(content, mtime=0), rng)
        yield content[: rng.randrange(len(content) + 1)] if rng.random() < 0.1 else content


def _splice(content, rng):
    at = rng.randrange(len(content) + 1)
    scrap = rng.choice([rng.choice(_SCRAPS), rng.randbytes(2)])
    return content[:at] + scrap + content[at + rng.choice([0, 1, 5]) :]


def _swap_word(content, rng):
    pieces = re.split(rb"([\w.]+)", content)
    pieces[rng.randrange(len(pieces))] = rng.choice([rng.choice(_SCRAPS), rng.choice(pieces)])
    return b"".join(pieces)


def _move_line(content, rng):
    lines = content.split(b"\n")
    line = rng.choice(lines) if rng.random() < 0.5 else lines.pop(rng.randrange(len(lines)))
    lines.insert(rng.randrange(len(lines) + 1), line)
    return b"\n".join(lines)
