import time
from contextlib import ExitStack

import psutil
import pytest

from ingest.errors import InputError
from monitor.servers.embedded import sole_use
from monitor.servers.process import free_port
from monitor.store.keys import Keys
from tests.support import load, processes
from tests.support.monitor import monitor, send, write_site
from tests.support.processes import ask
from tests.support.servers import wait_for

KEYS = Keys("town")


def test_a_standby_takes_over_from_a_paused_worker_which_is_fenced_when_it_wakes(tmp_path):
    with ExitStack() as stack:
        redis = stack.enter_context(processes.redis_server(tmp_path / "redis"))
        broker = stack.enter_context(processes.mosquitto_server(tmp_path / "broker"))
        redis_url = f"redis://127.0.0.1:{redis.port}"
        arguments = [*load.write_sites(tmp_path, ["town"], 4), "--role=ingest", "--role=aggregator"]
        arguments += [f"--redis={redis_url}", f"--mqtt=mqtt://127.0.0.1:{broker.port}"]

        def counted():
            return int(ask(redis.port, "HGET", KEYS.counts, "wet") or 0)

        first = stack.enter_context(processes.run(tmp_path, "first", *arguments))
        wait_for(lambda: ask(redis.port, "XLEN", KEYS.inputs))
        standby = stack.enter_context(processes.run(tmp_path, "standby", *arguments))
        publisher = stack.enter_context(load.Publisher(broker.port, ["town"], 4, 100))
        wait_for(lambda: counted() and "watching" in standby.log.read_text())

        first.pause()
        sent_by_then = publisher.count
        wait_for(lambda: counted() > sent_by_then + 50)
        first.resume()
        wait_for(
            lambda: all(
                f"{role} of town:" in first.log.read_text() for role in ("ingest", "aggregator")
            )
        )
        publisher.finish()
        sent = publisher.sent["town"]
        wait_for(lambda: counted() >= len(sent))

        readings, events = load.stored(redis_url, "town")
        assert sorted(readings) == sorted(sent)
        assert load.alerts_in(events) == load.alerts_due(sent)
        assert "Traceback" not in first.log.read_text() + standby.log.read_text()


def test_a_restart_needs_no_tidying_even_if_the_old_servers_hang_on(tmp_path):
    mqtt_port = free_port()
    arguments = ["run", write_site(tmp_path), "--mqtt-port", mqtt_port]

    def depth_mm(running):
        return running.get("/api/networks/town/gauges").json()[0]["depth_mm"]["60"]

    with ExitStack() as stack:
        first = stack.enter_context(monitor(tmp_path, *arguments))
        rain = {"time": time.time() - 5, "mm": 3, "interval_s": 1}
        send(f"mqtt://127.0.0.1:{mqtt_port}", "rain/town/G0", rain)
        wait_for(lambda: depth_mm(first) == 3)
        with pytest.raises(InputError, match="another gaugewatch is using this folder"):
            stack.enter_context(sole_use(tmp_path / "gaugewatch-data/redis"))

        children = psutil.Process(first.process.pid).children()
        servers = [child for child in children if child.name().endswith("-server")]
        assert len(servers) == 2
        for server in servers:
            # Paused, it cannot heed the signal that its parent's death sends it.
            server.suspend()
            stack.callback(lambda server=server: server.is_running() and server.kill())
        first.process.kill()
        first.process.wait()

        with monitor(tmp_path, *arguments, port=first.port) as second:
            assert depth_mm(second) == 3
