"""Starts the real binaries for the end-to-end tests."""

import contextlib
import importlib
import itertools
import json
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

import grpc
import pytest

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("REACH_BIN", ROOT / "build" / "bin"))
PATIENCE = 60  # Seconds; only a failing test waits this long.


def _generate_client():
    """Builds a client from nothing but the proto file, as any user would."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            ["protoc", "-I", ROOT / "proto" / "reach" / "v1",
             f"--python_out={folder}", f"--grpc_out={folder}",
             "--plugin=protoc-gen-grpc=/usr/bin/grpc_python_plugin",
             "reach.proto"], check=True)
        sys.path.insert(0, folder)
        try:
            return (importlib.import_module("reach_pb2"),
                    importlib.import_module("reach_pb2_grpc"))
        finally:
            sys.path.remove(folder)


pb, pb_grpc = _generate_client()


def shared(name):
    """A path in the folder of third-party data; skips the test without it."""
    if "REACH_TEST_DATA" not in os.environ:
        pytest.skip("REACH_TEST_DATA is not set")
    return Path(os.environ["REACH_TEST_DATA"]) / name


def clean_environment(**extra):
    kept = {name: value for name, value in os.environ.items()
            if not name.startswith(("REACHD_", "REACH_SERVER", "REACH_T"))}
    return {**kept, **extra}


def wait_until(condition):
    """Polls until `condition` returns something true, and returns that."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return value


def run(*command, stdin="", code=0, timeout=PATIENCE, env=None, **options):
    """Runs a command and checks its exit code, unless that is None."""
    done = subprocess.run(
        [str(word) for word in command], input=stdin, capture_output=True,
        encoding="utf-8", errors="surrogateescape", timeout=timeout,
        env=env or clean_environment(), **options)
    assert code in (None, done.returncode), done.stderr
    return done


def freeze(process):
    """Returns once all of its threads have stopped."""
    process.send_signal(signal.SIGSTOP)
    os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)


def zstd(data):
    return subprocess.run(["zstd", "-c"], input=data, capture_output=True,
                          check=True).stdout


def tool(package, path):
    """A program from a Debian package that is unpacked, not installed."""
    run(ROOT / "deploy" / "unpack-package", package, timeout=600)
    return ROOT / "build" / "tools" / path


# Below the ports that the kernel gives to outgoing connections, so that none
# is taken while its server is being restarted.
_PORTS = itertools.count(10_000 + os.getpid() % 20 * 1000)


def free_address(following=0):
    """The `following` ports are free too."""
    while True:
        ports = list(itertools.islice(_PORTS, following + 1))
        with contextlib.suppress(OSError):
            for port in ports:
                socket.create_server(("127.0.0.1", port)).close()
            return f"127.0.0.1:{ports[0]}"


def readable(text):
    """A readable batch from text like "+r a, -r a, ?a"."""
    batch = pb.Batch()
    for item in filter(None, text.split(", ")):
        operation = batch.operations.add()
        if item[0] == "?":
            operation.query.vertex = item[1:]
        else:
            edge = (operation.insert_edge if item[0] == "+"
                    else operation.delete_edge)
            edge.from_vertex, edge.to_vertex = item[1:].split()
    return batch


def error_of(call):
    """The code and the message that `call` fails with."""
    with pytest.raises(grpc.RpcError) as failure:
        call()
    return failure.value.code(), failure.value.details()


class Server:
    """A reachd on free loopback ports."""

    def __init__(self, *flags, env=None, listen="127.0.0.1:0", programs=BIN):
        self._reach = programs / "reach"
        self._log = tempfile.NamedTemporaryFile("w+")
        self._children = []
        self.process = subprocess.Popen(
            [programs / "reachd", "--listen", listen,
             "--metrics-listen", "127.0.0.1:0", *map(str, flags)],
            stderr=self._log, env=env or clean_environment())
        try:
            self.address = wait_until(self._listening)[1]
        except BaseException:
            self.process.kill()
            raise
        self.channel = grpc.insecure_channel(
            self.address, [("grpc.enable_http_proxy", 0)])
        self.stub = pb_grpc.ReachServiceStub(self.channel)

    def _listening(self):
        assert self.process.poll() is None, self.log()
        return re.search(r"listening on ([\d.]+:\d+)", self.log())

    def __enter__(self):
        return self

    def __exit__(self, *error):
        while self._children:
            self.dismiss(self._children[0])
        self.channel.close()
        if self.process.returncode is None:
            assert self.stop() == 0, self.log()
        self._log.close()

    def log(self):
        return Path(self._log.name).read_text()

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        try:
            return self.process.wait(PATIENCE)
        finally:
            self.process.kill()

    def reach(self, *arguments, **options):
        return run(self._reach, "--server", self.address, *arguments,
                   **options)

    def spawn(self, *arguments, server=None, **options):
        """Starts `reach` with pipes; it ends with the server at the latest."""
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        child = subprocess.Popen(
            [self._reach, "--server", server or self.address,
             *map(str, arguments)],
            **{**pipes, "encoding": "utf-8", "bufsize": 1, **options})
        self._children.append(child)
        return child

    def dismiss(self, child):
        """Ends a child of spawn() now."""
        self._children.remove(child)
        child.kill()
        child.wait()
        for pipe in filter(None, (child.stdin, child.stdout, child.stderr)):
            with contextlib.suppress(OSError):
                pipe.close()

    def create(self, graph="g", source="r", **fields):
        return self.stub.CreateGraph(pb.CreateGraphRequest(
            graph=graph, sources=[source], **fields)).graph

    def apply(self, text, graph="g", **fields):
        return self.stub.Apply(pb.ApplyRequest(
            graph=graph, batch=readable(text), **fields)).result

    def describe(self, graph="g"):
        return json.loads(self.reach("describe", graph, "--json").stdout)

    def metrics(self, graph="g"):
        return self.stub.GetMetrics(pb.GetMetricsRequest(graph=graph))

    def metrics_url(self):
        return re.search(r"metrics on (http://\S+/metrics)", self.log())[1]

    def scrape(self):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        return opener.open(self.metrics_url()).read().decode()

    def status(self, field):
        """A number from the kernel's account of the process."""
        text = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(rf"^{field}:\s+(\d+)", text, re.M)[1])

    def writer_threads(self):
        """The kernel's account of each writer thread, by graph."""
        threads = {}
        for task in Path(f"/proc/{self.process.pid}/task").iterdir():
            try:
                lines = (task / "status").read_text().splitlines()
            except OSError:  # The thread has just ended.
                continue
            status = dict(line.split(":\t", 1) for line in lines
                          if ":\t" in line)
            if status["Name"].startswith("g:"):
                threads[status["Name"][2:]] = status
        return threads

    def create_ring(self, graph):
        """A graph in which deleting the edge "0 1" would take hours."""
        self.create(graph, "0", algorithm="es:beta=inf,ratio=inf")
        size = 300_000
        cycle = "".join(f"{v} {v % size + 1}\n" for v in range(size + 1))
        self.reach("load", graph, "-", stdin=cycle)

    def make_stuck(self, graph="stuck"):
        """Starts an update that would take hours; returns its future."""
        self.create_ring(graph)
        call = self.stub.DeleteEdge.future(pb.DeleteEdgeRequest(
            graph=graph, from_vertex="0", to_vertex="1"))
        wait_until(lambda: any(
            (entry.stage, entry.kind) == ("queue", "delete")
            for entry in self.metrics(graph).latencies))
        return call
