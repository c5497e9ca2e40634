"""SWMM's user-prepared rain file, and the [RAINGAGES] lines that read it."""

import re
import unicodedata
from collections.abc import Sequence
from typing import TextIO

import numpy as np

from ingest.times import MINUTE_MS
from monitor.analysis.export.series import Steps
from monitor.analysis.long_record import Progress
from monitor.rain.rainfall import Rainfall

_LONGEST_NAME = 40


def station_names(ids: Sequence[str]) -> list[str]:
    """Names that SWMM can read and tell apart: it splits at spaces, and ignores case.

    An id that is such a name already is kept.
    """
    names, taken = {}, set()
    for place in sorted(ids, key=lambda place: _plain(place) != place):
        name, copies = _plain(place), 1
        while name.upper() in taken:
            copies += 1
            name = f"{_plain(place)}_{copies}"
        names[place] = name
        taken.add(name.upper())
    return [names[place] for place in ids]


def write_rain(file: TextIO, rain: Rainfall, steps: Steps, progress: Progress) -> None:
    """Wet steps only, each stamped with its start. SWMM has no mark for an unknown step."""
    wet_places, wet_starts_ms, wet_mm = [], [], []
    for block in steps.blocks(rain):
        place, step = np.nonzero(block.recorded_mm)
        wet_places.append(place)
        wet_starts_ms.append(block.ends_ms[step] - steps.step_ms)
        wet_mm.append(block.recorded_mm[place, step])
    places, starts_ms = np.concatenate(wet_places), np.concatenate(wet_starts_ms)
    depths_mm = np.concatenate(wet_mm)

    # SWMM refuses a station that has no rows.
    one_dry_step = [(steps.covering(rain.start_ms, rain.end_ms)[0], 0.0)]
    for index, station in enumerate(station_names(rain.gauge_ids)):
        here = places == index
        rows = list(zip(starts_ms[here].tolist(), depths_mm[here].tolist(), strict=True))
        for start_ms, depth_mm in rows or one_dry_step:
            file.write(f"{station} {steps.local(start_ms):%Y %m %d %H %M} {depth_mm:.3f}\n")
        progress((index + 1) / len(rain.gauge_ids))


def write_raingages(file: TextIO, rain: Rainfall, steps: Steps, rain_file: str) -> None:
    hours, minutes = divmod(steps.step_ms // MINUTE_MS, 60)
    start, end = map(steps.local, steps.covering(rain.start_ms, rain.end_ms))
    file.write("[RAINGAGES]\n")
    file.write(f";;From {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}, all in {steps.zone}.\n")
    file.write(";;Name Format Interval SCF Source File Station Units\n")
    stations = station_names(rain.gauge_ids)
    for place, station, share in zip(rain.gauge_ids, stations, rain.known_share(), strict=True):
        if station != place:
            file.write(f";Its id is {place!a}.\n")
        if share < 1:
            file.write(f";Unknown for {100 * (1 - share):.3g} % of the time, which runs as dry.\n")
        file.write(f'{station} VOLUME {hours}:{minutes:02} 1.0 FILE "{rain_file}" {station} MM\n')


def _plain(place: str) -> str:
    letters = unicodedata.normalize("NFKD", place).encode("ascii", "ignore").decode()
    return re.sub(r"[^\w.-]+", "_", letters)[:_LONGEST_NAME] or "station"
