"""Several reachd on one NATS."""

import contextlib
import signal
import uuid
from concurrent.futures import ThreadPoolExecutor

import grpc

from harness import (BIN, PATIENCE, Server, free_address, freeze, pb,
                     wait_until)
from proxy import Proxy


class Cluster:
    """Its servers by id. Each keeps its address across restarts."""

    def __init__(self, nats, *flags, ids="abc", proxied=False, name=None):
        self.nats = nats
        self.name = name or uuid.uuid4().hex[:8]
        self.flags = flags
        self.servers = {}
        self.links = {}  # Each server's proxies to NATS.
        self._ids = ids
        self._proxied = proxied
        self._addresses = {node: free_address() for node in ids}
        self._cleanup = contextlib.ExitStack()

    def __enter__(self):
        try:
            self.start(*self._ids)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error):
        logs = [f"== {node}\n{server.log()[-20000:]}"
                for node, server in self.servers.items()]
        ended = [node for node, server in self.servers.items()
                 if server.process.poll() is not None]
        self.kill(*self.servers)
        self._cleanup.close()
        print(*logs)
        assert not ended, "a server has ended by itself"

    def __getitem__(self, node):
        return self.servers[node]

    @property
    def addresses(self):
        return ",".join(self._addresses.values())

    def flags_of(self, node):
        ends = self.nats.servers
        if self._proxied:
            ends = self.links[node] = self.links.get(node) or [
                self._cleanup.enter_context(Proxy(s.address)) for s in ends]
        return ["--nats", ",".join(end.address for end in ends),
                "--nats-replicas", len(ends), "--cluster", self.name,
                "--node-id", node, *self.flags]

    def start(self, *nodes, flags=(), programs=BIN):
        def start_one(node, common_flags):
            self.servers[node] = Server(
                *common_flags, *flags, programs=programs,
                listen=self._addresses.setdefault(node, free_address()))
        with ThreadPoolExecutor() as pool:
            list(pool.map(start_one, nodes, list(map(self.flags_of, nodes))))

    def kill(self, *nodes, how=signal.SIGKILL):
        for node in nodes:
            with self.servers.pop(node) as server:
                code = server.stop(how)
                assert how == signal.SIGKILL or code == 0, server.log()

    @contextlib.contextmanager
    def frozen(self, node):
        freeze(self[node].process)
        try:
            yield
        finally:
            self[node].process.send_signal(signal.SIGCONT)

    def others(self, *nodes):
        return [self[node] for node in self.servers if node not in nodes]

    def view(self, through=None, **options):
        server = through or next(iter(self.servers.values()))
        return server.stub.GetCluster(
            pb.GetClusterRequest(), timeout=PATIENCE, **options)

    def placement(self, graph="g", **options):
        """None while the server that is asked cannot tell."""
        with contextlib.suppress(grpc.RpcError):
            return next((entry for entry in self.view(**options).graphs
                         if entry.graph == graph), None)

    def settle(self, graph="g", **options):
        """Waits for an owner and one warm standby; returns their ids."""
        def holders():
            entry = self.placement(graph, **options)
            return (entry and entry.owner and not entry.problem
                    and [s.warm for s in entry.standbys] == [True]
                    and (entry.owner, entry.standbys[0].server))
        return wait_until(holders)

    def stream_of(self, graph):
        """The name of a graph's stream, given its description."""
        return f"{self.name}_{graph.incarnation}"
