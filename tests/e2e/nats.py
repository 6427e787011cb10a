"""Real NATS servers on loopback, and just enough of a client to ask them."""

import contextlib
import functools
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import time

from harness import free_address, freeze, run, tool, wait_until


def program():
    return (os.environ.get("REACH_TEST_NATS")
            or tool("nats-server", "usr/sbin/nats-server"))


@functools.cache
def version():
    digits = re.findall(r"\d+", run(program(), "--version").stdout)
    return tuple(map(int, digits[:3]))


def account(**limits):
    """A configuration in which all clients share one account."""
    return {"no_auth_user": "u", "accounts": {"A": {
        "jetstream": limits, "users": [{"user": "u", "password": "p"}]}}}


class NatsServer:
    def __init__(self, folder, name, flags, config):
        self.name = name
        self.address = free_address()
        self.folder = folder / name
        self._log = folder / f"{name}.log"
        self._command = [
            program(), "--jetstream",
            "--name", name, "--log", self._log,
            "--addr", "127.0.0.1", "--port", self.address.split(":")[1],
            *flags, *(["--store_dir", self.folder] if config is None
                      else ["--config", self._configure(config)])]
        self.process = None
        self.is_frozen = False

    @contextlib.contextmanager
    def frozen(self):
        """Unlike a killed server, it closes no connection."""
        freeze(self.process)
        self.is_frozen = True
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)
            self.is_frozen = False

    @contextlib.contextmanager
    def killed(self):
        self.stop()
        try:
            yield
        finally:
            self.start()

    def start(self):
        ready = self._times_logged("Server is ready")
        self.process = subprocess.Popen(self._command)
        wait_until(lambda: self._times_logged("Server is ready") > ready)

    def _configure(self, config):
        """A reload forgets the flags, and refuses to change these."""
        path = self.folder.with_suffix(".conf")
        path.write_text(json.dumps({
            **config, "server_name": self.name, "jetstream": {
                "store_dir": str(self.folder), **config.get("jetstream", {})},
        }, indent=1))
        return path

    def reconfigure(self, config):
        self._configure(config)
        reloaded = self._times_logged("Reloaded server configuration")
        self.process.send_signal(signal.SIGHUP)
        wait_until(lambda: self._times_logged(
            "Reloaded server configuration") > reloaded)

    def _times_logged(self, text):
        assert self.process is None or self.process.poll() is None
        return self._log.read_text().count(text) if self._log.exists() else 0

    def stop(self, how=signal.SIGKILL):
        if self.process is not None:
            self.process.send_signal(how)
            self.process.wait()
            self.process = None


class Nats:
    """One server, or a cluster of them."""

    def __init__(self, folder, size=3, flags=(), config=None):
        routes = [f"nats://{free_address()}" for _ in range(size)]
        self.servers = [
            NatsServer(folder, f"nats{i}", [*flags] + (size > 1) * [
                "--cluster_name", "test", "--cluster", route,
                "--routes", ",".join(routes)], config)
            for i, route in enumerate(routes)]

    def __enter__(self):
        try:
            for server in self.servers:
                server.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error):
        for server in self.servers:
            server.stop()

    def reconfigure(self, config):
        for server in self.servers:
            server.reconfigure(config)

    def request(self, subject, data=b"", headers=None):
        """The answer as JSON, or None if there is none in time."""
        address = next(s.address for s in self.servers
                       if s.process and not s.is_frozen)
        head = "".join(f"{name}: {value}\r\n"
                       for name, value in (headers or {}).items())
        head = f"NATS/1.0\r\n{head}\r\n".encode() if head else b""
        sizes = f"{len(head)} " * bool(head) + str(len(head) + len(data))
        with socket.create_connection(address.split(":"), timeout=2) as link:
            inbox = f"inbox.{link.getsockname()[1]}"
            link.sendall(
                b'CONNECT {"verbose":false,"headers":true}\r\n'
                + f"SUB {inbox} 1\r\n{'HPUB' if head else 'PUB'} {subject} "
                f"{inbox} {sizes}\r\n".encode() + head + data + b"\r\n")
            try:
                with link.makefile("rb") as lines:
                    for line in lines:
                        assert not line.startswith(b"-ERR"), line
                        if line.startswith(b"MSG"):
                            size = int(line.split()[-1])
                            return json.loads(lines.read(size))
            except TimeoutError:
                pass
        return None

    def api(self, subject, **fields):
        """Asks JetStream until it answers without an error."""
        def attempt():
            answer = self.request(
                f"$JS.API.{subject}",
                json.dumps(fields).encode() if fields else b"")
            return answer and "error" not in answer and answer
        return wait_until(attempt)

    def streams(self):
        return set(self.api("STREAM.NAMES")["streams"] or ())

    def state_of(self, stream):
        return self.api(f"STREAM.INFO.{stream}")["state"]

    def leader_of(self, stream):
        name = wait_until(lambda: self.api(
            f"STREAM.INFO.{stream}")["cluster"].get("leader"))
        return next(s for s in self.servers if s.name == name)

    def elect(self, stream, candidates):
        def has_won():
            if self.leader_of(stream) in candidates:
                return True
            self.request(f"$JS.API.STREAM.LEADER.STEPDOWN.{stream}")
            time.sleep(0.3)
        wait_until(has_won)

    def wait_for_replicas(self, stream):
        """Replaces one that stays behind, as it may after a crash."""
        behind_since = {}

        def are_current():
            info = self.api(f"STREAM.INFO.{stream}")["cluster"]
            behind = [s for s in self.servers for replica in info["replicas"]
                      if replica["name"] == s.name and not replica["current"]]
            for server in behind * (len(behind) == 1):
                now = time.monotonic()
                if now - behind_since.setdefault(server, now) > 15:
                    print(f"replacing {server.name}", flush=True)
                    del behind_since[server]
                    with server.killed():
                        shutil.rmtree(server.folder)
            return info.get("leader") and all(
                replica["current"] for replica in info["replicas"])
        wait_until(are_current)
