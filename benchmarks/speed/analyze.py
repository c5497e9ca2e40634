"""`gaugewatch analyze` on a month of Singapore's real rain, and on ten copies of it in a row."""

import gzip
import json
import subprocess
import time
from collections import Counter
from pathlib import Path

from benchmarks.speed.figures import Figure, LackingError
from tests.support.cli import COMMAND
from tests.support.needs import ROOT

_SINGAPORE = ROOT.parent / "shared/field-data/singapore"
_MONTH = _SINGAPORE / "rainfall_2017_01.csv.gz"
_COPIES = 10


def measure(folder: Path) -> list[Figure]:
    if not _MONTH.exists():
        raise LackingError("../shared/field-data/singapore")
    one_s, one = _analyze(folder, [_MONTH])
    many_s, many = _analyze(folder, _copies(folder))
    assert one["motion"] and one["nowcast"], one
    assert many["nowcast"] >= 0.99 * _COPIES * one["nowcast"], many
    return [
        Figure(f"January 2017, with {one['nowcast']:,} nowcasts", one_s, "s", at_most=20),
        Figure("ten times the input", many_s / one_s, "× as long", at_most=11),
    ]


def _copies(folder: Path) -> list[Path]:
    """The same rows, in the months of 31 days that follow."""
    text = gzip.decompress(_MONTH.read_bytes())
    months = [f"{year}-{month:02}" for year in (2017, 2018) for month in (1, 3, 5, 7, 8, 10, 12)]
    paths = [folder / f"{month}.csv.gz" for month in months[:_COPIES]]
    for month, path in zip(months, paths, strict=False):
        path.write_bytes(gzip.compress(text.replace(b",2017-01-", f",{month}-".encode()), 1))
    return paths


def _analyze(folder: Path, files: list[Path]) -> tuple[float, Counter[str]]:
    command = [*COMMAND, "analyze", _SINGAPORE / "site.toml", *files, "--json"]
    with (folder / "events.jsonl").open("w+") as events:
        began_s = time.monotonic()
        subprocess.run(command, stdout=events, stderr=subprocess.DEVNULL, check=True)
        took_s = time.monotonic() - began_s
        events.seek(0)
        return took_s, Counter(json.loads(line)["type"] for line in events)
