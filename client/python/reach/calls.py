"""The calls of reachd."""

import uuid
from collections import Counter
from typing import Any, AsyncGenerator, Iterable, Sequence, cast

from reach.api import message
from reach.connection import Connection, ReachError, too_old_for
from reach.producer import AsyncProducer, ResultHandler
from reach.settings import File, Settings
from reach.syncing import Edges, batches_between
from reach.transport import AsyncioTransport, Transport
from reach.values import (Batch, Changes, Graph, ImpactNode, Kinds, Metrics,
                          Result, Ttl, Vertex, VertexFacts, View, check_kind,
                          filter_of, name_of)
from reach.watching import Watch

Names = AsyncGenerator[str, None]
Pairs = AsyncGenerator[tuple[str, str], None]


def _names(vertices: Vertex | Iterable[Vertex]) -> list[str]:
    if isinstance(vertices, (str, bytes)) or not isinstance(
            vertices, Iterable):
        return [name_of(cast(Vertex, vertices))]  # It refuses bytes.
    return [name_of(vertex) for vertex in vertices]


def _name_if_any(vertex: Vertex | None) -> str | None:
    return None if vertex is None else name_of(vertex)


def _pairs(edges: Iterable[Sequence[Any]],
           undirected: bool) -> Iterable[tuple[Vertex, Vertex]]:
    for tail, head, *_ in edges:
        yield tail, head
        if undirected and tail != head:
            yield head, tail


def _triples(edges: Any) -> Iterable[tuple[str, str, str]]:
    return ((edge.from_vertex, edge.to_vertex, kind)
            for edge in edges for kind in edge.kinds or ["default"])


class AsyncClient:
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
        self._connection = Connection(
            Settings(servers, token, tls, (tls_ca, tls_key, tls_cert),
                     timeout, retry_for), self._transport)
        self._call = self._connection.call
        self._chunks = self._connection.chunks

    async def __aenter__(self) -> "AsyncClient":
        return self

    async def __aexit__(self, *error: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._connection.close()

    async def _pages(self, method: str,
                     **fields: Any) -> AsyncGenerator[Any, None]:
        token = ""
        while True:
            yield (page := await self._call(
                method, page_size=1000, page_token=token, **fields))
            if not (token := page.next_page_token):
                return

    async def _export(self, **fields: Any) -> AsyncGenerator[Any, None]:
        """A cluster of the first two releases could lose the last chunk."""
        missing = 0
        async for chunk in self._chunks("Export", **fields):
            missing += chunk.graph.edges - len(chunk.edges)
            yield chunk
        if missing and fields.get("filter") is None:
            raise ReachError("DATA_LOSS", f"the server has left {missing} "
                             "edges out of the export; upgrade it")

    # Graphs and views

    async def create(self, graph: str, sources: Vertex | Iterable[Vertex], *,
                     algorithm: str = "",
                     parallel_edges: bool = False) -> Graph:
        return Graph._of((await self._call(
            "CreateGraph", graph=graph, sources=_names(sources),
            algorithm=algorithm, parallel_edges=parallel_edges,
            request_id=uuid.uuid4().hex)).graph)

    async def describe(self, graph: str) -> Graph:
        return Graph._of((await self._call("GetGraph", graph=graph)).graph)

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
        try:  # An older server would add another view than this.
            if kinds is not None or sources is None:
                await self.kinds(graph)
        except ReachError as error:
            if error.code == "UNIMPLEMENTED":
                raise too_old_for("views with a filter") from None
        return int((await self._call(
            "AddView", graph=graph, name=name, backward=backward,
            sources=[] if sources is None else _names(sources), filter=kinds,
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
        async for chunk in self._export(graph=graph, with_kinds=True,
                                        filter=filter_of(kind, ())):
            if chunk.HasField("graph"):
                start = chunk.graph
            present.update(_triples(chunk.edges))
        if not start.parallel_edges:
            wanted = Counter(iter(wanted))

        net = Changes(start.revision, set(), set())
        names_kinds = kind is not None or start.named_kinds > 0
        async with AsyncProducer(self._connection, graph, 0, None,
                                 start.incarnation) as producer:
            for batch in batches_between(present, wanted, names_kinds):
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

    async def from_networkx(self, graph: str, network: Any,
                            sources: Vertex | Iterable[Vertex], *,
                            algorithm: str = "") -> Graph:
        """Creates a graph with all nodes and edges of any kind of NetworkX
        graph. An undirected edge goes both ways."""
        _names(network)  # Refuses a bad node before anything is created.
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

    # Questions

    async def query(self, graph: str, vertex: Vertex, *,
                    start: Vertex | None = None, view: str = "",
                    only: Kinds | None = None, without: Kinds = (),
                    min_revision: int | None = None) -> bool:
        """Whether the sources, or `start`, reach the vertex."""
        return bool((await self._call(
            "Query", graph=graph, vertex=name_of(vertex), view=view,
            from_vertex=_name_if_any(start), filter=filter_of(only, without),
            min_revision=min_revision)).reachable)

    async def look_up(self, graph: str, vertex: Vertex, *,
                      max_similar: int = 3,
                      min_revision: int | None = None) -> VertexFacts:
        """Whether the vertex exists, and close names if it has no edge."""
        facts = (await self._call(
            "LookUpVertices", graph=graph, vertices=[name_of(vertex)],
            max_similar=max_similar, min_revision=min_revision)).vertices[0]
        return VertexFacts(facts.exists, facts.successors, facts.predecessors,
                           list(facts.similar))

    async def kinds(self, graph: str, *,
                    min_revision: int | None = None) -> dict[str, int]:
        """How many edges have each kind, the largest first."""
        listed = await self._call(
            "ListKinds", graph=graph, min_revision=min_revision)
        return {entry.kind: entry.edges for entry in listed.kinds}

    async def search(self, graph: str, text: str, *,
                     min_revision: int | None = None) -> Names:
        """The vertices that have the text in their name, in any case."""
        async for page in self._pages("SearchVertices", graph=graph, text=text,
                                      min_revision=min_revision):
            for name in page.vertices:
                yield name

    async def neighbors(self, graph: str, vertex: Vertex, *,
                        backward: bool = False,
                        only: Kinds | None = None, without: Kinds = (),
                        min_revision: int | None = None) -> Names:
        """Those that its edges lead to, or come from."""
        async for page in self._pages(
                "ListNeighbors", graph=graph, vertex=name_of(vertex),
                backward=backward,
                filter=filter_of(only, without), min_revision=min_revision):
            for name in page.vertices:
                yield name

    async def path(self, graph: str, vertex: Vertex, *,
                   start: Vertex | None = None, shortest: bool = True,
                   view: str = "",
                   only: Kinds | None = None, without: Kinds = (),
                   min_revision: int | None = None) -> list[str]:
        """Empty if there is no path. One that need not be the shortest may
        take no search."""
        chunks = self._chunks(
            "GetPath", graph=graph, vertex=name_of(vertex), shortest=shortest,
            any_path=not shortest, from_vertex=_name_if_any(start), view=view,
            filter=filter_of(only, without), min_revision=min_revision)
        return [name async for chunk in chunks for name in chunk.vertices]

    async def path_with_kinds(
            self, graph: str, vertex: Vertex, *, start: Vertex | None = None,
            view: str = "", only: Kinds | None = None, without: Kinds = (),
            min_revision: int | None = None) -> list[tuple[str, list[str]]]:
        """Each vertex of a path, and the kinds of the edge that led to it."""
        steps: list[tuple[str, list[str]]] = []
        async for chunk in self._chunks(
                "GetPath", graph=graph, vertex=name_of(vertex), view=view,
                from_vertex=_name_if_any(start), with_kinds=True,
                filter=filter_of(only, without), min_revision=min_revision):
            for i, name in enumerate(chunk.vertices):
                usual = ["default"] if steps else []  # On an older server.
                steps.append((name, list(chunk.kinds[i].kinds)
                              if chunk.kinds else usual))
        return steps

    async def routes(self, graph: str, vertex: Vertex, *,
                     start: Vertex | None = None, view: str = "",
                     only: Kinds | None = None, without: Kinds = (),
                     min_revision: int | None = None) -> Pairs:
        """The edges of all routes to the vertex."""
        async for chunk in self._chunks(
                "ListRoutes", graph=graph, vertex=name_of(vertex), view=view,
                from_vertex=_name_if_any(start),
                filter=filter_of(only, without), min_revision=min_revision):
            for edge in chunk.edges:
                yield edge.from_vertex, edge.to_vertex

    async def traverse(self, graph: str, start: Vertex | None = None, *,
                       backward: bool = False, depth: int | None = None,
                       view: str = "",
                       only: Kinds | None = None, without: Kinds = (),
                       min_revision: int | None = None) -> Names:
        """What `start` leads to, or what leads to it; the nearest first."""
        if start is None and backward:
            raise ValueError("going backward needs a start")
        end = {"to_vertex" if backward else "from_vertex": _name_if_any(start)}
        async for chunk in self._chunks(
                "Traverse", graph=graph, depth=depth, view=view, **end,
                filter=filter_of(only, without), min_revision=min_revision):
            for name in chunk.vertices:
                yield name

    async def impact(self, graph: str, *vertices: Vertex, top: int = 0,
                     view: str = "",
                     only: Kinds | None = None, without: Kinds = (),
                     min_revision: int | None = None) -> dict[str, int]:
        """How many vertices are lost with each, the largest first. Without
        vertices, the `top` of all, by default 20."""
        chunks = self._chunks(
            "GetImpact", graph=graph, vertices=_names(vertices), top=top,
            view=view,
            filter=filter_of(only, without), min_revision=min_revision)
        return {entry.vertex: entry.lost
                async for chunk in chunks for entry in chunk.impacts}

    async def impact_tree(
            self, graph: str, vertex: Vertex | None = None, *, depth: int = 3,
            width: int = 20, view: str = "",
            only: Kinds | None = None, without: Kinds = (),
            min_revision: int | None = None) -> ImpactNode | None:
        """What hangs on the vertex, or on the sources: the largest `width`
        of each level. None if it is unreachable."""
        return ImpactNode._of((await self._call(
            "GetImpactTree", graph=graph, vertex=_name_if_any(vertex),
            depth=depth, width=width, view=view,
            filter=filter_of(only, without), min_revision=min_revision)).nodes)

    async def chokepoints(self, graph: str, vertex: Vertex, *, view: str = "",
                          only: Kinds | None = None, without: Kinds = (),
                          min_revision: int | None = None) -> list[str] | None:
        """The vertices that every path to this one goes through, from the
        sources' end. None if it is unreachable."""
        chunks = [chunk async for chunk in self._chunks(
            "GetChokepoints", graph=graph, vertex=name_of(vertex), view=view,
            filter=filter_of(only, without), min_revision=min_revision)]
        if not chunks[0].reachable:
            return None
        return [name for chunk in chunks for name in chunk.vertices]

    async def vertices(self, graph: str, *, reachable: bool = True,
                       view: str = "",
                       only: Kinds | None = None, without: Kinds = (),
                       min_revision: int | None = None) -> Names:
        async for chunk in self._chunks(
                "ListVertices", graph=graph, unreachable=not reachable,
                view=view,
                filter=filter_of(only, without), min_revision=min_revision):
            for name in chunk.vertices:
                yield name

    async def edges(self, graph: str, *,
                    only: Kinds | None = None, without: Kinds = (),
                    min_revision: int | None = None) -> Pairs:
        async for chunk in self._export(
                graph=graph,
                filter=filter_of(only, without), min_revision=min_revision):
            for edge in chunk.edges:
                yield edge.from_vertex, edge.to_vertex

    async def edges_with_kinds(
            self, graph: str, *, only: Kinds | None = None,
            without: Kinds = (), min_revision: int | None = None,
    ) -> AsyncGenerator[tuple[str, str, str], None]:
        """An edge comes once for each of its kinds."""
        async for chunk in self._export(
                graph=graph, with_kinds=True, filter=filter_of(only, without),
                min_revision=min_revision):
            for triple in _triples(chunk.edges):
                yield triple

    async def to_networkx(self, graph: str, *,
                          only: Kinds | None = None, without: Kinds = (),
                          min_revision: int | None = None) -> Any:
        """One revision as a DiGraph, or a MultiDiGraph if it counts copies.
        Each node has the attributes `source` and `reachable`, and an edge
        has `kinds` unless those are just the default one."""
        import networkx  # Only this call needs it.
        async for chunk in self._export(
                graph=graph, with_vertices=True, with_kinds=True,
                filter=filter_of(only, without), min_revision=min_revision):
            if chunk.HasField("graph"):
                kind = (networkx.MultiDiGraph if chunk.graph.parallel_edges
                        else networkx.DiGraph)
                network = kind(name=graph, revision=chunk.revision)
            network.add_nodes_from(
                (v.name, {"source": v.source, "reachable": v.reachable})
                for v in chunk.vertices)
            network.add_edges_from(
                (edge.from_vertex, edge.to_vertex,
                 {} if edge.kinds in ([], ["default"])
                 else {"kinds": list(edge.kinds)}) for edge in chunk.edges)
        return network

    async def what_if(self, graph: str, batch: Batch, *,
                      view: str = "") -> Changes:
        chunks = [chunk async for chunk in self._chunks(
            "WhatIf", graph=graph, batch=batch._encode(view=view))]
        return Changes(chunks[0].revision,
                       {name for chunk in chunks for name in chunk.gained},
                       {name for chunk in chunks for name in chunk.lost})

    async def what_if_answers(self, graph: str, batch: Batch, *,
                              view: str = "") -> list[bool]:
        """What the batch's queries would answer. Nothing changes."""
        chunks = self._chunks("WhatIf", graph=graph, sample_size=0,
                              batch=batch._encode(view=view))
        return [answer async for chunk in chunks for answer in chunk.reachable]

    def watch(self, graph: str, vertices: Vertex | Iterable[Vertex] = (), *,
              current: bool = False, after_revision: int | None = None,
              incarnation: str = "", view: str = "",
              progress: bool = False) -> Watch:
        """The changes from this call on, or from where the arguments say.

        It resumes by itself, and raises OUT_OF_RANGE only if the server's
        history has passed it.
        """
        return Watch(self._connection, message("WatchRequest")(
            graph=graph, vertices=_names(vertices), with_current=current,
            after_revision=after_revision, incarnation=incarnation,
            view=view), progress)
