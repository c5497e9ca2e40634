"""docker-compose.yml's own commands, settings and secrets, run as plain processes on loopback.

Only what a container would supply is changed: paths, host names and ports.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from monitor.servers.process import free_port
from tests.support.cli import COMMAND
from tests.support.needs import ROOT, program
from tests.support.processes import Process


class Compose:
    def __init__(self, folder, **variables):
        self.folder = folder
        text = (ROOT / "docker-compose.yml").read_text()
        text = re.sub(r"\$\{(\w+):-([^}]*)\}", lambda m: variables.get(m[1], m[2]), text)
        self.file = yaml.safe_load(text)
        self.services = self.file["services"]
        self.ports = {name: free_port() for name in (*self.services, "gauges")}
        shutil.copytree(ROOT / "deploy", folder / "deploy")
        (folder / "monitor").symlink_to(ROOT / "monitor")
        subprocess.run(["sh", "deploy/make-secrets.sh"], cwd=folder, check=True)

        config = folder / "deploy/mosquitto.conf"
        settings = config.read_text()
        for port, name in (1883, "gauges"), (1884, "broker"):
            settings = settings.replace(
                f"listener {port}", f"listener {self.ports[name]} 127.0.0.1"
            )
        # As root it would otherwise turn into a user who cannot read the test's files.
        config.write_text(f"user root\n{settings}")

    def secret(self, name):
        return (self.folder / "secrets" / name).read_text().strip()

    def process(self, name):
        service, port = self.services[name], None
        command = [self.localised(name, word) for word in service["command"]]
        env = {key: self.localised(name, text) for key, text in service["environment"].items()}
        servers = (Path(program(server)).parent for server in ("mosquitto", "redis-server"))
        env["PATH"] = os.pathsep.join([os.environ["PATH"], *map(str, servers)])
        if "build" in service:
            command = [*COMMAND, *command]
        elif name != "form-cluster":
            port = self.ports[name]
            if service["image"].startswith("redis"):
                command += ["--bind", "127.0.0.1", "--port", port, "--cluster-port", free_port()]
        if "working_dir" in service and name != "form-cluster":
            return Process(
                Path(self.localised(name, service["working_dir"])), name, command, port, env
            )
        return Process(self.folder, name, command, port, env)

    def is_healthy(self, name):
        _, _, *arguments = self.services[name]["healthcheck"]["test"]
        check = [sys.executable, *(self.localised(name, word) for word in arguments)]
        return subprocess.run(check, capture_output=True).returncode == 0

    def localised(self, name, text):
        """A path is found only if the service mounts it, and a host only if compose names it."""
        service = self.services[name]
        changes = {"0.0.0.0": "127.0.0.1", "8000": str(self.ports["web"])}
        changes["broker:1884"] = f"127.0.0.1:{self.ports['broker']}"
        for other, settings in self.services.items():
            network = settings.get("networks", {}).get("default", {})
            for host in other, network.get("ipv4_address"), *network.get("aliases", ()):
                changes.setdefault(f"{host}:6379", f"127.0.0.1:{self.ports[other]}")
        for mount in service["volumes"]:
            source, target, *_ = mount.split(":")
            assert source in self.file["volumes"] or (self.folder / source).exists()
            changes[target] = str(self.folder / source)
        for secret in service["secrets"]:
            changes[f"/run/secrets/{secret}"] = str(
                self.folder / self.file["secrets"][secret]["file"]
            )
        known = "|".join(map(re.escape, sorted(changes, key=len, reverse=True)))
        return re.sub(rf"(?<![a-z])(?:{known})", lambda found: changes[found[0]], text)
