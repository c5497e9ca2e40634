import os

import numpy as np
import pytest

from ingest.errors import InputError
from monitor.site.load import load_site
from tests.support.archives import saved
from tests.support.fuzz_files import damaged

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
FILES = {
    "site.toml": 'name = "town"\ntimezone = "Europe/Madrid"\ngauges = "gauges.csv"\n'
    'bucket_mm = 0.2\nencoding = "utf-8"\nmaintenance = ["work.txt"]\nidf = "idf.csv"\n'
    '[gauge_idf]\nA = "canada.txt"\n'
    'B = { formula = "sherman", a = 900, b = 6, c = 0.7, m = 0.2, durations_min = [5, 60] }\n',
    "gauges.csv": "id,name,lat,lon,bucket_mm\nA,Port,41°30'N,2.25,0.1\nB,Hill,41.4,2.1,\n",
    "work.txt": '"A";3/2/94 10:00:00;3/2/94 12:30:00\n"B";3/2/94;4/2/94\n',
    "idf.csv": "Depths (mm)\nduration,2 yr,10 yr\n5 min,12.7,25.4\n1 h,25.4,50.8\n2-hr,38.1,76.2\n",
    "canada.txt": "Environment Canada\nTable 2a : Return Period Rainfall Amounts (mm)\n"
    " Duration 2 10 #Years\n 5 min 12.7 25.4 31\n 1 h 25.4 50.8 31\n",
}


def loads(path):
    """Whether it gave a sound site. The only other outcome allowed is a one-line error."""
    try:
        site = load_site(path)
    except InputError as error:
        assert error.path is not None
        assert "\n" not in str(error)
        return False
    assert np.isfinite(site.network.xy_m).all()
    for table in filter(None, map(site.curves_at, site.network.ids)):
        assert table.depth_mm.shape == (len(table.durations_min), len(table.periods_years))
        assert np.all(np.isfinite(table.depth_mm) & (table.depth_mm > 0))
        assert np.all(np.diff(table.durations_min) > 0)
        assert np.all(np.diff(table.periods_years) > 0)
    return True


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_gives_a_site_or_a_clear_error(tmp_path, name):
    for other, text in FILES.items():
        saved(tmp_path, text, other)
    assert loads(tmp_path / "site.toml")
    outcomes = set()
    for content in damaged(FILES[name].encode(), ROUNDS):
        saved(tmp_path, content, name)
        outcomes.add(loads(tmp_path / "site.toml"))
    assert outcomes == {True, False}
