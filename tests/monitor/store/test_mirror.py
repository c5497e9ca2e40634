from ingest.clock import wall_ms
from ingest.readings import Reading, Tick
from monitor.site.load import load_site
from monitor.store.state import Mirror
from tests.support.monitor import write_site
from tests.support.workers import judge, put


async def test_rain_that_is_judged_again_after_a_failover_is_not_shown_twice(tmp_path, store):
    site, now_ms = load_site(write_site(tmp_path)), wall_ms()
    mirror = Mirror(site, store)
    await put(store, Tick(now_ms), Reading("G0", now_ms, 1000))
    await judge(site, store)
    await mirror.refresh()

    # The replica had the input, but not the aggregator's commit.
    await store.redis.delete(store.keys.state, store.keys.rain, store.keys.events)
    await put(store, Tick(now_ms + 5000))
    await judge(site, store)
    await mirror.refresh()
    assert mirror.state.rain["G0"].held_um == 1000
