"""Loads one graph of a cluster, and checks what was seen against a model."""

import collections
import contextlib
import itertools
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import grpc

from harness import PATIENCE, pb, pb_grpc, wait_until

PRODUCERS = ["p0", "p1", "p2"]
KEPT = 3  # Of each producer's vertices stay reachable.
Read = collections.namedtuple("Read", "floor revision vertices asked")


class History:
    """Producers, a reader on each server, and a watcher.

    Batch k of producer p links the source to "p-k", unlinks "p-(k-KEPT)", and
    adds a copy of the edge from "count" to p, so that a repeat shows. Readers
    list the vertices, or ask about a few, which is answered off the writer.
    Half of them go through the view, if there is one. Then each producer has
    a kind, and marks the vertex as down. It unlinks it a batch later, by
    setting the source's edges of that kind.
    """

    def __init__(self, reach, addresses, with_view=True):
        self._views = ["", "again"] if with_view else [""]
        self._reach = reach
        self._addresses = addresses
        self._stop = threading.Event()
        self._lock = threading.Lock()
        self._floor = 0  # The highest revision that anyone has been shown.
        self._acknowledged = {name: [] for name in PRODUCERS}
        self._reads = {address: [] for address in addresses}
        self._events = []
        self._last_revision = None
        self._pool = ThreadPoolExecutor(16)

    def __enter__(self):
        with self._client() as client:
            for view in self._views[1:]:
                self._floor = client.add_view("g", view, only=PRODUCERS)
        self._first = self._floor
        watching = threading.Event()
        self._watcher = self._pool.submit(self._watch, watching)
        assert watching.wait(PATIENCE)
        self._workers = (
            [self._pool.submit(self._produce, name) for name in PRODUCERS]
            + [self._pool.submit(self._read, a) for a in self._addresses])
        return self

    def __exit__(self, error, *details):
        self._stop.set()
        try:
            for worker in self._workers * (error is None):
                worker.result()
        finally:
            self._last_revision = 0 if error else self._floor
            with contextlib.suppress(Exception), self._client() as client:
                client.insert("g", "r", "end", kind=self._kind(PRODUCERS[0]))
            self._pool.shutdown()
        if error is None:
            self._watcher.result()

    def wait_for_progress(self, without=()):
        """Until all have got on, but the readers of some servers."""
        lists = [*self._acknowledged.values(), self._events] + [
            reads for address, reads in self._reads.items()
            if address not in without]
        targets = [len(entries) + 20 for entries in lists]

        def all_have_got_on():
            for worker in [self._watcher, *self._workers]:
                assert not worker.done(), worker.exception()
            return all(len(a) >= b for a, b in zip(lists, targets))
        wait_until(all_have_got_on)

    def _client(self, first=0):
        turned = self._addresses[first:] + self._addresses[:first]
        return self._reach.Client(",".join(turned), retry_for=PATIENCE)

    def _kind(self, name):
        return name if self._views[-1] else None

    def _show(self, revision):
        with self._lock:
            self._floor = max(self._floor, revision)

    def _produce(self, name):
        def on_result(_, result):
            self._acknowledged[name].append(result.revision)
            self._show(result.revision)
            assert result.reachable[0]
        with self._client(PRODUCERS.index(name)) as client, client.producer(
                "g", on_result) as producer:
            for k in itertools.takewhile(
                    lambda _: not self._stop.wait(0.005), itertools.count()):
                producer.send(self._batch(name, k))
                if k % 5 == 0:
                    producer.flush()

    def _batch(self, name, k):
        batch = self._reach.Batch()
        batch.insert("r", f"{name}-{k}", kind=self._kind(name))
        batch.query(f"{name}-{k}")
        for _ in range(1500 * (k % 100 == 99)):  # Over NATS's message limit.
            batch.query("x" * 1000)
        if self._kind(name):
            batch.down(f"{name}-{k - KEPT}")
            batch.up(f"{name}-{k - KEPT - 2}")
            kept = range(max(k - KEPT, 0), k + 1)
            batch.set_edges("r", [f"{name}-{i}" for i in kept], kind=name)
        else:
            batch.delete("r", f"{name}-{k - KEPT}")
        batch.insert("count", name)
        return batch

    def _read(self, address):
        """A plain client that stays with one server, whatever befalls it."""
        options = [("grpc.enable_http_proxy", 0),
                   ("grpc.max_reconnect_backoff_ms", 200)]
        with grpc.insecure_channel(address, options) as channel:
            stub = pb_grpc.ReachServiceStub(channel)
            for turn in itertools.takewhile(
                    lambda _: not self._stop.wait(0.01), itertools.count()):
                floor = self._floor
                try:
                    read = self._read_once(stub, turn, floor)
                except grpc.RpcError as error:
                    assert error.code().name in (
                        "UNAVAILABLE", "DEADLINE_EXCEEDED", "CANCELLED"), error
                    time.sleep(0.02)
                    continue
                self._reads[address].append(read)
                self._show(read.revision)

    def _read_once(self, stub, turn, floor):
        fields = dict(graph="g", min_revision=None if turn % 3 else floor,
                      view=self._views[turn // 2 % len(self._views)])
        timeout = 1 + turn % 5 // 3
        if turn % 2:
            chunk, = stub.ListVertices(
                pb.ListVerticesRequest(**fields), timeout=timeout)
            return Read(floor, chunk.revision, set(chunk.vertices), None)
        name = PRODUCERS[turn % 7 % len(PRODUCERS)]
        vertex = f"{name}-{len(self._acknowledged[name]) - turn % 11 // 2}"
        reply = stub.Query(
            pb.QueryRequest(vertex=vertex, **fields), timeout=timeout)
        found = {vertex} if reply.reachable else set()
        return Read(floor, reply.revision, found, {vertex})

    def _watch(self, watching):
        with self._client() as client:
            events = client.watch("g", progress=True, view=self._views[-1])
            watching.set()
            for event in events:
                if "end" in event.gained or self._last_revision == 0:
                    return
                if event.kind == "change":
                    self._events.append(event)
                self._show(event.revision)

    def check(self, edges):
        """`edges` are those that the graph has at the end."""
        made = sorted((revision, name, k)
                      for name, revisions in self._acknowledged.items()
                      for k, revision in enumerate(revisions))
        assert [entry[0] for entry in made] == list(
            range(self._first + 1, self._first + len(made) + 1))
        model = [{"r"}] * (self._first + 1)
        for _, name, k in made:
            model.append(model[-1] - {f"{name}-{k - KEPT}"} | {f"{name}-{k}"})

        for read in itertools.chain(*self._reads.values()):
            assert read.revision >= read.floor, "a stale read"
            reachable = model[read.revision]
            assert read.vertices == reachable & (read.asked or reachable)
        assert [(e.revision, e.gained, e.lost) for e in self._events] == [
            (revision, model[revision] - model[revision - 1],
             model[revision - 1] - model[revision])
            for revision in range(self._first + 1, len(model))]
        surplus = collections.Counter(edges)
        surplus.subtract(
            [("r", vertex) for vertex in model[-1] - {"r"} | {"end"}]
            + [("count", name) for _, name, _ in made])
        if self._views[-1]:
            surplus.subtract(("r", f"{name}-{len(revisions) - 1 - KEPT}")
                             for name, revisions in self._acknowledged.items())
        wrong = {edge: count for edge, count in surplus.items() if count}
        assert not wrong, wrong
        return len(made), sum(map(len, self._reads.values()))
