"""Redis's keys and the daily files, as a release wrote them. The rain is simulated.

When the format version rises, add a sample beside the old ones, which stay as they are:

    python -m tests.support.stored_format tests/data/format_N
"""

import asyncio
import gzip
import json
import sys
import tempfile
from pathlib import Path

from ingest.decoder import Decoder
from ingest.readings import Reading, Tick
from ingest.times import HOUR_MS, MINUTE_MS, from_iso
from monitor.servers.embedded import embedded_redis
from monitor.site.load import load_site
from monitor.store import inputs
from monitor.store.connection import Store, connect
from monitor.store.days import DailyFiles
from monitor.store.keys import Keys
from monitor.store.lease import Lease, Writes
from monitor.workers.archiver import archive
from monitor.workers.kinematics import Calculator, run_kinematics
from tests.support.monitor import write_site
from tests.support.workers import judge, put, running, until_no_jobs

FIRST_MS = from_iso("2026-03-01T06:00:00Z")
SECOND_MS = FIRST_MS + 12 * HOUR_MS
NOW_MS = SECOND_MS + 6 * MINUTE_MS


def shower(at_ms):
    """9 mm at G0, which is its 1-year level, and 3 mm at the other three."""
    depths_um = {"G0": 9000, "G1": 3000, "G2": 3000, "G3": 3000}
    return [Reading(gauge, at_ms, um, MINUTE_MS) for gauge, um in depths_um.items()]


async def write(folder):
    """An ended storm; an open one, with a job waiting; a counter; and a reading not yet judged."""
    folder.mkdir()
    site = load_site(write_site(folder, gauges=4))
    with tempfile.TemporaryDirectory() as scratch, Calculator([site]) as calculator:
        async with embedded_redis(Path(scratch)) as url, connect(url) as redis:
            store = Store(redis, Keys("town"))
            await store.check_format()
            await put(store, Tick(FIRST_MS), *shower(FIRST_MS), *_ticks(FIRST_MS, SECOND_MS))
            await judge(site, store)
            lease = await Lease.for_ever(store, "kinematics")
            async with running(run_kinematics(site, lease, calculator)):
                await until_no_jobs(store)
            await put(store, *shower(SECOND_MS), *_ticks(SECOND_MS, NOW_MS))
            await judge(site, store)
            await archive(lease, DailyFiles(folder), NOW_MS)
            (folder / ".lock").unlink()

            decoder, writes = Decoder(site.network), Writes(store)
            decoder.decode("rain/town/G3", b'{"time": %d, "count": 100}' % (NOW_MS // 1000), None)
            inputs.save_baselines(writes, decoder.take_changed_baselines())
            inputs.append(writes, [Reading("G1", NOW_MS, 200)])
            await lease.commit(writes)
            text = json.dumps(await _as_commands(redis))
    (folder / "redis.json.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


def _ticks(from_ms, to_ms):
    return [Tick(time_ms) for time_ms in range(from_ms, to_ms + 1, 20_000)]


async def _as_commands(redis):
    commands = []
    for key in sorted(key for key in await redis.keys() if b":lease:" not in key):
        kind = await redis.type(key)
        if kind == b"string":
            commands.append([b"SET", key, await redis.get(key)])
        elif kind == b"hash":
            commands += [[b"HSET", key, *pair] for pair in (await redis.hgetall(key)).items()]
        else:
            entries = await redis.xrange(key)
            commands += [[b"XADD", key, id_, *fields.popitem()] for id_, fields in entries]
    return [[word.decode("latin-1") for word in command] for command in commands]


async def restore(folder, store):
    for name, key, *words in json.loads(gzip.decompress((folder / "redis.json.gz").read_bytes())):
        own_key = key.replace("{town}", f"{{{store.keys.tag}}}")
        await store.redis.execute_command(name, own_key, *(w.encode("latin-1") for w in words))


if __name__ == "__main__":
    asyncio.run(write(Path(sys.argv[1])))
