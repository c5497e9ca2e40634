from ingest.clock import wall_ms
from ingest.readings import Reading, Tick
from monitor.site.load import load_site
from monitor.store import events, inputs
from tests.support.monitor import write_site
from tests.support.workers import judge, put


async def test_an_input_that_breaks_the_engine_does_not_hold_up_the_next(tmp_path, store):
    now_ms = wall_ms()
    await put(store, Tick(now_ms), Reading("G0", "noon", 200), Reading("G1", now_ms, 9000, 60_000))
    await judge(load_site(write_site(tmp_path)), store)
    assert [alert["gauge"] for alert in await events.newest(store, "alert", 10)] == ["G1"]
    [letter] = await inputs.dead_letters(store, 10)
    assert letter["kind"] == "internal"
    assert "noon" in letter["payload"]
