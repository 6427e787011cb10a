"""The client, and its calls that change or manage graphs."""

import uuid
from collections import Counter
from typing import Any, AsyncGenerator, Iterable, Sequence

from reach.connection import Connection, ReachError, too_old_for
from reach.listing import listing
from reach.producer import AsyncProducer, ResultHandler
from reach.questions import Questions, names_of, triples_of
from reach.settings import File, Settings
from reach.syncing import Edges, batches_between
from reach.transport import AsyncioTransport, Transport
from reach.values import (Batch, Changes, Graph, Kinds, Metrics, Result, Ttl,
                          Vertex, View, check_kind, filter_of, name_of)


def _pairs(edges: Iterable[Sequence[Any]],
           undirected: bool) -> Iterable[tuple[Vertex, Vertex]]:
    for edge in edges:
        if isinstance(edge, (str, bytes)):
            raise TypeError(f"an edge is a pair of vertices, not {edge!r}")
        tail, head, *_ = edge
        yield tail, head
        if undirected and tail != head:
            yield head, tail


class AsyncClient(Questions):
    """A client of one server, or of several: a list, or text with commas.

    Calls raise ReachError. If the server goes away they keep trying, for
    `retry_for` seconds, and no update is ever applied twice. A read with
    `min_revision` is content with that revision or any later one, so that a
    standby may answer it. One with `view` starts at that view's sources, and
    goes its way. One with `only` or `without` counts just the edges that have
    one of those kinds, or another. For one event loop.
    """

    _transport: Transport = AsyncioTransport()

    def __init__(self, servers: str | Sequence[str] | None = None, *,
                 token: str | None = None, tls: bool = False,
                 tls_ca: File = None, tls_cert: File = None,
                 tls_key: File = None, timeout: float | None = None,
                 retry_for: float = 30) -> None:
        super().__init__(Connection(
            Settings(servers, token, tls, (tls_ca, tls_key, tls_cert),
                     timeout, retry_for), self._transport))

    async def __aenter__(self) -> "AsyncClient":
        return self

    async def __aexit__(self, *error: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._connection.close()

    async def _require_kinds(self, graph: str, purpose: str) -> None:
        """An older server would ignore fields. Other errors come again."""
        try:
            await self.kinds(graph)
        except ReachError as error:
            if error.code == "UNIMPLEMENTED":
                raise too_old_for(purpose) from None

    # Graphs and views

    async def create(self, graph: str, sources: Vertex | Iterable[Vertex], *,
                     algorithm: str = "", parallel_edges: bool = False,
                     acyclic: bool = False) -> Graph:
        if acyclic:
            await self._require_kinds(graph, "acyclic graphs")
        return Graph._of((await self._call(
            "CreateGraph", graph=graph, sources=names_of(sources),
            algorithm=algorithm, parallel_edges=parallel_edges,
            acyclic=acyclic, request_id=uuid.uuid4().hex)).graph)

    async def describe(self, graph: str) -> Graph:
        return Graph._of((await self._call("GetGraph", graph=graph)).graph)

    @listing
    async def graphs(self) -> AsyncGenerator[Graph, None]:
        async for page in self._pages("ListGraphs"):
            for graph in page.graphs:
                yield Graph._of(graph)

    async def drop(self, graph: str) -> None:
        incarnation = ""  # So that a second attempt cannot hit a successor.
        try:
            incarnation = (await self.metrics(graph)).graph.incarnation
        except ReachError as error:  # It may be too large for every server.
            if error.code != "RESOURCE_EXHAUSTED":
                raise
        try:
            await self._call("DeleteGraph", graph=graph,
                             expected_incarnation=incarnation)
        except ReachError as error:
            is_gone = error.code in ("NOT_FOUND", "FAILED_PRECONDITION")
            if not (is_gone and error.after_retry):
                raise

    async def set_algorithm(self, graph: str, algorithm: str) -> None:
        await self._call("SetAlgorithm", graph=graph, algorithm=algorithm)

    async def metrics(self, graph: str) -> Metrics:
        return Metrics._of(await self._call("GetMetrics", graph=graph))

    async def add_view(self, graph: str, name: str,
                       sources: Vertex | Iterable[Vertex] | None = None, *,
                       backward: bool = False, only: Kinds | None = None,
                       without: Kinds = ()) -> int:
        """Keeps what the sources lead to, or what leads to them. Without
        any it has the graph's, whatever they become. Returns the revision."""
        kinds = filter_of(only, without)
        if kinds is not None or sources is None:
            await self._require_kinds(graph, "views with a filter")
        return int((await self._call(
            "AddView", graph=graph, name=name, backward=backward,
            sources=[] if sources is None else names_of(sources), filter=kinds,
            follows_graph=sources is None,
            request_id=uuid.uuid4().hex)).revision)

    async def views(self, graph: str, *,
                    min_revision: int | None = None) -> list[View]:
        listed = await self._call(
            "ListViews", graph=graph, min_revision=min_revision)
        return [View(view.name, view.backward, list(view.sources),
                     view.source_count, view.reachable,
                     tuple(view.filter.only), tuple(view.filter.without),
                     view.follows_graph)
                for view in listed.views]

    async def drop_view(self, graph: str, name: str) -> int:
        return int((await self._call(
            "DropView", graph=graph, name=name,
            request_id=uuid.uuid4().hex)).revision)

    # Updates

    def producer(self, graph: str, on_result: ResultHandler | None = None, *,
                 batch_size: int = 4096) -> AsyncProducer:
        """The fast way to send many operations; for `async with`."""
        return AsyncProducer(self._connection, graph, batch_size, on_result)

    async def load(self, graph: str, edges: Iterable[Sequence[Any]], *,
                   undirected: bool = False, kind: str | None = None,
                   ttl: Ttl = None) -> int:
        """Inserts pairs, like NetworkX's G.edges; returns the revision."""
        async with self.producer(graph) as producer:
            for tail, head in _pairs(edges, undirected):
                producer.gathered.insert(tail, head, kind=kind, ttl=ttl)
                if producer.is_full():
                    await producer.send_gathered()
        return producer.revision

    async def sync(self, graph: str, edges: Iterable[Sequence[Any]], *,
                   undirected: bool = False, allow_empty: bool = False,
                   kind: str | None = None) -> Changes:
        """Makes these the graph's edges, or those of one `kind`, and sends
        only what differs. Raises ABORTED if someone else changes them
        meanwhile; then call it again."""
        given = "default" if kind is None else check_kind(kind)
        wanted: Edges = Counter((name_of(tail), name_of(head), given)
                                for tail, head in _pairs(edges, undirected))
        if not wanted and not allow_empty:
            raise ValueError("there are no edges; to delete all of the "
                             "graph's, say allow_empty=True")
        present: Edges = Counter()
        others: Edges = Counter()  # They may be part of a cycle.
        needs_all = kind is None or (await self.describe(graph)).acyclic
        async for chunk in self._export(
                graph=graph, with_kinds=True,
                filter=None if needs_all else filter_of(kind, ())):
            if chunk.HasField("graph"):
                start = chunk.graph
            for edge in triples_of(chunk.edges):
                (present if kind in (None, edge[2]) else others)[edge] += 1
        if not start.parallel_edges:
            wanted = Counter(iter(wanted))

        net = Changes(start.revision, set(), set())
        names_kinds = kind is not None or start.named_kinds > 0
        async with AsyncProducer(self._connection, graph, 0, None,
                                 start.incarnation) as producer:
            for batch in batches_between(present, wanted, names_kinds,
                                         others if start.acyclic else None):
                net = net._followed_by(
                    await producer.send_for_changes(batch, net.revision, kind))
        return net

    async def apply(self, graph: str, batch: Batch, *,
                    expected_revision: int | None = None) -> Result:
        results: list[Result] = []
        async with self.producer(
                graph, lambda _, result: results.append(result)) as producer:
            await producer.send(batch, expected_revision)
        return results[0]

    async def insert(self, graph: str, tail: Vertex, head: Vertex, *,
                     kind: str | None = None, ttl: Ttl = None) -> Result:
        batch = Batch()
        batch.insert(tail, head, kind=kind, ttl=ttl)
        return await self.apply(graph, batch)

    async def delete(self, graph: str, tail: Vertex, head: Vertex, *,
                     kind: str | None = None) -> Result:
        batch = Batch()
        batch.delete(tail, head, kind=kind)
        return await self.apply(graph, batch)

    async def set_edges(self, graph: str, vertex: Vertex,
                        members: Iterable[Vertex], *, backward: bool = False,
                        kind: str | None = None, ttl: Ttl = None) -> Result:
        """Makes these its only successors of that kind, or predecessors."""
        batch = Batch()
        batch.set_edges(vertex, members, backward=backward, kind=kind, ttl=ttl)
        return await self.apply(graph, batch)

    async def down(self, graph: str, vertex: Vertex,
                   head: Vertex | None = None, *,
                   undirected: bool = False) -> Result:
        """Marks the vertex, or its edge to `head`, as out of service."""
        batch = Batch()
        batch.down(vertex, head, undirected=undirected)
        return await self.apply(graph, batch)

    async def up(self, graph: str, vertex: Vertex, head: Vertex | None = None,
                 *, undirected: bool = False) -> Result:
        batch = Batch()
        batch.up(vertex, head, undirected=undirected)
        return await self.apply(graph, batch)

    async def from_networkx(self, graph: str, network: Any,
                            sources: Vertex | Iterable[Vertex], *,
                            algorithm: str = "") -> Graph:
        """Creates a graph with all nodes and edges of any kind of NetworkX
        graph. An undirected edge goes both ways."""
        names_of(network)  # Refuses a bad node before anything is created.
        alone = [node for node, degree in network.degree if degree == 0]
        await self.create(graph, sources, algorithm=algorithm,
                          parallel_edges=network.is_multigraph())
        await self.load(graph, network.edges,
                        undirected=not network.is_directed())
        async with self.producer(graph) as producer:
            for node in alone:
                producer.gathered.add_vertex(node)
                if producer.is_full():
                    await producer.send_gathered()
        return await self.describe(graph)
