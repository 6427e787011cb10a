"""Real NATS servers on loopback, and just enough of a client to ask them."""

import contextlib
import json
import shutil
import signal
import socket
import subprocess
import time

from harness import free_address, tool, wait_until


class NatsServer:
    def __init__(self, folder, name, flags=()):
        self.name = name
        self.address = free_address()
        self.folder = folder / name
        self._log = folder / f"{name}.log"
        self._command = [
            tool("nats-server", "usr/sbin/nats-server"), "--jetstream",
            "--name", name, "--store_dir", self.folder, "--log", self._log,
            "--addr", "127.0.0.1", "--port", self.address.split(":")[1],
            *flags]
        self.process = None
        self.is_frozen = False

    @contextlib.contextmanager
    def frozen(self):
        """Unlike a killed server, it closes no connection."""
        self.process.send_signal(signal.SIGSTOP)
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
        ready = self._times_ready()
        self.process = subprocess.Popen(self._command)
        wait_until(lambda: self._times_ready() > ready)

    def _times_ready(self):
        assert self.process is None or self.process.poll() is None
        return (self._log.read_text().count("Server is ready")
                if self._log.exists() else 0)

    def stop(self, how=signal.SIGKILL):
        if self.process is not None:
            self.process.send_signal(how)
            self.process.wait()
            self.process = None


class Nats:
    """One server, or a cluster of them."""

    def __init__(self, folder, size=3, flags=()):
        routes = [f"nats://{free_address()}" for _ in range(size)]
        self.servers = [
            NatsServer(folder, f"nats{i}", [*flags] + (size > 1) * [
                "--cluster_name", "test", "--cluster", route,
                "--routes", ",".join(routes)])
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
