"""Servers and roles as processes that can be killed, paused and started again."""

import os
import signal
import subprocess
from contextlib import ExitStack, contextmanager, suppress

import psutil
from redis import Redis, RedisError

from monitor.servers.process import free_port
from tests.support.cli import COMMAND
from tests.support.needs import ROOT, program
from tests.support.servers import is_listening, wait_for


class Process:
    """Runs from entering to leaving. With a port, `start` waits until it listens."""

    def __init__(self, folder, name, command, port=None, env=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.port, self.log = folder, port, folder / f"{name}.log"
        self._command, self._env = [str(word) for word in command], os.environ | (env or {})

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill(children_too=True)

    def start(self):
        with self.log.open("a") as log:
            self.popen = subprocess.Popen(
                self._command, cwd=self.folder, env=self._env, stdout=log, stderr=log
            )
        if self.port:
            wait_for(lambda: self.assert_alive() or is_listening(self.port))

    def assert_alive(self):
        assert self.popen.poll() is None, self.log.read_text()

    def children(self):
        return psutil.Process(self.popen.pid).children(recursive=True)

    def kill(self, children_too=False):
        children = self.children() if children_too and self.popen.poll() is None else []
        self.popen.kill()
        for child in children:
            with suppress(psutil.NoSuchProcess):
                child.kill()
        self.popen.wait()

    def stop(self):
        self.popen.terminate()
        return self.popen.wait(30)

    def pause(self):
        self.popen.send_signal(signal.SIGSTOP)

    def resume(self):
        self.popen.send_signal(signal.SIGCONT)


def run(folder, name, *arguments, env=None):
    """`gaugewatch run ARGUMENTS`."""
    return Process(folder, name, [*COMMAND, "run", *arguments], env=env)


def redis_server(folder, *options, port=None):
    """With the settings that the project ships."""
    port = port or free_port()
    command = [program("redis-server"), ROOT / "deploy/redis.conf", "--bind", "127.0.0.1"]
    return Process(folder, "redis", [*command, "--port", port, *options], port)


def mosquitto_server(folder, settings="allow_anonymous true"):
    """With the queue and persistence that the project ships."""
    port, config = free_port(), folder / "mosquitto.conf"
    shipped = (ROOT / "deploy/mosquitto.conf").read_text().partition("# Who may connect")[0]
    folder.mkdir(parents=True, exist_ok=True)
    # As root it would otherwise turn into a user who cannot read the test's files.
    config.write_text(f"user root\n{shipped}\nlistener {port} 127.0.0.1\n{settings}\n")
    return Process(folder, "mosquitto", [program("mosquitto"), "-c", config], port)


def embedded_redis_settings(data):
    lines = (data / "redis/valkey.conf").read_text().splitlines()
    return dict(line.split(" ", 1) for line in lines)


def ask(port, *command, **options):
    """One Redis command's answer; None while the server cannot give one."""
    with suppress(RedisError), Redis("127.0.0.1", port, retry=None, **options) as redis:
        return redis.execute_command(*command)
    return None


@contextmanager
def redis_cluster(folder, replicas=1):
    """Three primaries, each with its replicas."""
    with ExitStack() as stack:
        nodes = []
        for number in range(3 + 3 * replicas):
            options = ["--cluster-enabled", "yes", "--cluster-port", free_port()]
            options += ["--cluster-node-timeout", 2000]
            nodes.append(stack.enter_context(redis_server(folder / f"node{number}", *options)))
        addresses = [f"127.0.0.1:{node.port}" for node in nodes]
        create = [program("redis-cli"), "--cluster", "create", *addresses, "--cluster-yes"]
        subprocess.run(
            [*create, "--cluster-replicas", str(replicas)], check=True, capture_output=True
        )
        for node in nodes:
            wait_for(lambda port=node.port: _is_settled(port, replicas))
        yield nodes


def _is_settled(port, replicas):
    info = ask(port, "INFO")
    if info["role"] == "slave" and info["master_link_status"] != "up":
        return False
    roles = [node["flags"] for node in ask(port, "CLUSTER NODES").values()]
    is_whole = sum("slave" in flags for flags in roles) == 3 * replicas
    return is_whole and ask(port, "CLUSTER INFO")["cluster_state"] == "ok"
