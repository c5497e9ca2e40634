from collections import Counter
from contextlib import ExitStack

import pytest

from monitor.store.keys import Keys
from tests.support import load, processes
from tests.support.processes import ask
from tests.support.servers import wait_for

NETWORKS = [f"town{number}" for number in range(20)]
GAUGES = 2


def holders(nodes, network):
    return [node for node in nodes if ask(node.port, "EXISTS", Keys(network).state)]


def counted(nodes, network):
    counts = (ask(node.port, "HGET", Keys(network).counts, "wet") for node in nodes)
    return max(int(count or 0) for count in counts)


def until_rain_is_counted(nodes, networks):
    before = {network: counted(nodes, network) for network in networks}
    for network in networks:
        wait_for(lambda network=network: counted(nodes, network) > before[network] + 2)


def owners(nodes, role):
    keys = [Keys(network).lease(role) for network in NETWORKS]
    found = Counter(ask(node.port, "HGET", key, "owner") for node in nodes for key in keys)
    return sorted(count for owner, count in found.items() if owner)


@pytest.fixture
def cluster(tmp_path):
    """Starts the servers, and gives the nodes with functions to start a worker and the rain."""

    def start(replicas):
        nodes = stack.enter_context(processes.redis_cluster(tmp_path, replicas))
        broker = stack.enter_context(processes.mosquitto_server(tmp_path / "broker"))
        arguments = load.write_sites(tmp_path, NETWORKS, GAUGES)
        arguments += ["--role=ingest", "--role=aggregator", "--role=archiver"]
        arguments += [f"--mqtt=mqtt://127.0.0.1:{broker.port}"]

        def add_worker(name, node):
            redis = f"--redis=redis://127.0.0.1:{node.port}"
            return stack.enter_context(processes.run(tmp_path, name, *arguments, redis))

        def start_rain():
            for network in NETWORKS:
                key = Keys(network).inputs
                wait_for(lambda key=key: any(ask(node.port, "EXISTS", key) for node in nodes))
            return stack.enter_context(load.Publisher(broker.port, NETWORKS, GAUGES, 100))

        return nodes, add_worker, start_rain

    with ExitStack() as stack:
        yield start


def assert_counted_once(nodes, publisher, workers):
    publisher.finish()
    for network, sent in publisher.sent.items():
        wait_for(lambda network=network, sent=sent: counted(nodes, network) >= len(sent))
        readings, events = load.stored(f"redis://127.0.0.1:{nodes[-1].port}", network)
        assert sorted(readings) == sorted(sent)
        assert load.alerts_in(events) == load.alerts_due(sent)
    for worker in workers:
        assert "Traceback" not in worker.log.read_text(), worker.log.read_text()


def test_twenty_networks_on_two_workers_lose_nothing_when_a_primary_is_killed(cluster):
    nodes, add_worker, start_rain = cluster(replicas=1)
    victim = nodes[0]
    workers = [add_worker(name, victim) for name in ("one", "two")]
    publisher = start_rain()
    wait_for(lambda: owners(nodes, "aggregator") == owners(nodes, "ingest") == [10, 10])
    until_rain_is_counted(nodes, NETWORKS)
    assert any(victim in holders(nodes, network) for network in NETWORKS)

    victim.kill()
    until_rain_is_counted(nodes[1:], NETWORKS)
    wait_for(lambda: all(load.alerts_due(sent) for sent in publisher.sent.values()))
    assert_counted_once(nodes[1:], publisher, workers)


def test_a_dead_shard_stops_only_its_own_networks_even_for_a_worker_that_starts_then(cluster):
    nodes, add_worker, start_rain = cluster(replicas=0)
    victim, first = nodes[0], add_worker("first", nodes[1])
    publisher = start_rain()
    until_rain_is_counted(nodes, NETWORKS)
    others = [network for network in NETWORKS if victim not in holders(nodes, network)]
    assert 0 < len(others) < len(NETWORKS)

    victim.kill()
    until_rain_is_counted(nodes[1:], others)
    assert first.stop() == 0
    second = add_worker("second", nodes[1])
    until_rain_is_counted(nodes[1:], others)

    victim.start()
    assert_counted_once(nodes, publisher, [first, second])
