"""The calls of reachd."""

import itertools
import os
import uuid
from pathlib import Path
from typing import Any, Iterable, Iterator, Sequence

import grpc

from reach.api import message
from reach.connection import Connection
from reach.producer import Producer, ResultHandler
from reach.values import (Batch, Changes, Event, Graph, Result, Vertex,
                          VertexFacts, View, name_of)
from reach.watching import follow

File = str | os.PathLike[str] | None


def _names(vertices: Vertex | Iterable[Vertex]) -> list[str]:
    if isinstance(vertices, (int, str)):
        return [name_of(vertices)]
    return [name_of(vertex) for vertex in vertices]


class Client:
    """A client of one server, or of several: a list, or text with commas.

    Calls raise ReachError. If the server goes away they keep trying, for
    `retry_for` seconds, and no update is ever applied twice. A read with
    `min_revision` is content with that revision or any later one, so that a
    standby may answer it. One with `view` starts at that view's sources, and
    goes its way. Thread-safe.
    """

    def __init__(self, servers: str | Sequence[str] | None = None, *,
                 token: str | None = None, tls: bool = False,
                 tls_ca: File = None, tls_cert: File = None,
                 tls_key: File = None, timeout: float | None = None,
                 retry_for: float = 30) -> None:
        if servers is not None and not isinstance(servers, str):
            servers = ",".join(servers)
        pem = [Path(file).read_bytes() if file else None
               for file in (tls_ca, tls_key, tls_cert)]
        self._connection = Connection(
            servers or os.environ.get("REACH_SERVER") or "127.0.0.1:7411",
            token or os.environ.get("REACH_TOKEN"),
            grpc.ssl_channel_credentials(*pem) if tls or any(pem) else None,
            timeout, retry_for)

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def create(self, graph: str, sources: Vertex | Iterable[Vertex], *,
               algorithm: str = "", parallel_edges: bool = False) -> Graph:
        return Graph._of(self._connection.call(
            "CreateGraph", graph=graph, sources=_names(sources),
            algorithm=algorithm, parallel_edges=parallel_edges).graph)

    def describe(self, graph: str) -> Graph:
        return Graph._of(self._connection.call("GetGraph", graph=graph).graph)

    def graphs(self) -> Iterator[Graph]:
        token = ""
        while True:
            page = self._connection.call("ListGraphs", page_token=token)
            yield from map(Graph._of, page.graphs)
            if not (token := page.next_page_token):
                return

    def drop(self, graph: str) -> None:
        # So that a second attempt cannot hit a successor.
        now = self._connection.call("GetMetrics", graph=graph).graph
        self._connection.call("DeleteGraph", graph=graph,
                              expected_incarnation=now.incarnation)

    def set_algorithm(self, graph: str, algorithm: str) -> None:
        self._connection.call("SetAlgorithm", graph=graph, algorithm=algorithm)

    def add_view(self, graph: str, name: str,
                 sources: Vertex | Iterable[Vertex], *,
                 backward: bool = False) -> int:
        """Keeps what the sources lead to, or what leads to them. Returns
        the revision."""
        return int(self._connection.call(
            "AddView", graph=graph, name=name, sources=_names(sources),
            backward=backward, request_id=uuid.uuid4().hex).revision)

    def views(self, graph: str, *,
              min_revision: int | None = None) -> list[View]:
        return [View(view.name, view.backward, list(view.sources),
                     view.source_count, view.reachable)
                for view in self._connection.call(
                    "ListViews", graph=graph, min_revision=min_revision).views]

    def drop_view(self, graph: str, name: str) -> int:
        return int(self._connection.call(
            "DropView", graph=graph, name=name,
            request_id=uuid.uuid4().hex).revision)

    def producer(self, graph: str, on_result: ResultHandler | None = None, *,
                 batch_size: int = 4096) -> Producer:
        """The fast way to send many operations."""
        return Producer(self._connection, graph, batch_size, on_result)

    def load(self, graph: str, edges: Iterable[Sequence[Any]], *,
             undirected: bool = False) -> int:
        """Inserts pairs, like NetworkX's G.edges; returns the revision."""
        with self.producer(graph) as producer:
            for tail, head, *_ in edges:
                producer.insert(tail, head)
                if undirected and tail != head:
                    producer.insert(head, tail)
        return producer.revision

    def apply(self, graph: str, batch: Batch, *,
              expected_revision: int | None = None) -> Result:
        results: list[Result] = []
        with self.producer(graph, lambda _, r: results.append(r)) as producer:
            producer.send(batch, expected_revision)
        return results[0]

    def insert(self, graph: str, tail: Vertex, head: Vertex) -> Result:
        batch = Batch()
        batch.insert(tail, head)
        return self.apply(graph, batch)

    def delete(self, graph: str, tail: Vertex, head: Vertex) -> Result:
        batch = Batch()
        batch.delete(tail, head)
        return self.apply(graph, batch)

    def query(self, graph: str, vertex: Vertex, *,
              start: Vertex | None = None,
              view: str = "",
              min_revision: int | None = None) -> bool:
        """Whether the sources, or `start`, reach the vertex."""
        return bool(self._connection.call(
            "Query", graph=graph, vertex=name_of(vertex),
            view=view, min_revision=min_revision,
            from_vertex=None if start is None else name_of(start)).reachable)

    def look_up(self, graph: str, vertex: Vertex, *, max_similar: int = 3,
                min_revision: int | None = None) -> VertexFacts:
        """Whether the vertex exists, and close names if it has no edge."""
        facts = self._connection.call(
            "LookUpVertices", graph=graph, vertices=[name_of(vertex)],
            max_similar=max_similar, min_revision=min_revision).vertices[0]
        return VertexFacts(facts.exists, facts.successors, facts.predecessors,
                           list(facts.similar))

    def path(self, graph: str, vertex: Vertex, *, start: Vertex | None = None,
             shortest: bool = True,
             view: str = "",
             min_revision: int | None = None) -> list[str]:
        """Empty if there is no path. One that need not be the shortest may
        take no search."""
        return [name for chunk in self._connection.chunks(
            "GetPath", graph=graph, vertex=name_of(vertex), shortest=shortest,
            any_path=not shortest, view=view, min_revision=min_revision,
            from_vertex=None if start is None else name_of(start))
            for name in chunk.vertices]

    def routes(self, graph: str, vertex: Vertex, *,
               start: Vertex | None = None,
               view: str = "",
               min_revision: int | None = None) -> Iterator[tuple[str, str]]:
        """The edges of all routes to the vertex."""
        for chunk in self._connection.chunks(
                "ListRoutes", graph=graph, vertex=name_of(vertex),
                from_vertex=None if start is None else name_of(start),
                view=view,
                min_revision=min_revision):
            for edge in chunk.edges:
                yield edge.from_vertex, edge.to_vertex

    def traverse(self, graph: str, start: Vertex | None = None, *,
                 backward: bool = False, depth: int | None = None,
                 view: str = "",
                 min_revision: int | None = None) -> Iterator[str]:
        """What `start` leads to, or what leads to it; the nearest first."""
        if start is None and backward:
            raise ValueError("going backward needs a start")
        name = None if start is None else name_of(start)
        for chunk in self._connection.chunks(
                "Traverse", graph=graph, depth=depth,
                from_vertex=None if backward else name,
                to_vertex=name if backward else None,
                view=view,
                min_revision=min_revision):
            yield from chunk.vertices

    def impact(self, graph: str, *vertices: Vertex, top: int = 0,
               view: str = "",
               min_revision: int | None = None) -> dict[str, int]:
        """How many vertices are lost with each, the largest first. Without
        vertices, the `top` of all, by default 20."""
        chunks = self._connection.chunks(
            "GetImpact", graph=graph, vertices=list(map(name_of, vertices)),
            top=top, view=view,
            min_revision=min_revision)
        return {entry.vertex: entry.lost
                for chunk in chunks for entry in chunk.impacts}

    def chokepoints(self, graph: str, vertex: Vertex, *,
                    view: str = "",
                    min_revision: int | None = None) -> list[str] | None:
        """The vertices that every path to this one goes through, from the
        sources' end. None if it is unreachable."""
        chunks = list(self._connection.chunks(
            "GetChokepoints", graph=graph, vertex=name_of(vertex),
            view=view,
            min_revision=min_revision))
        if not chunks[0].reachable:
            return None
        return [name for chunk in chunks for name in chunk.vertices]

    def vertices(self, graph: str, *, reachable: bool = True,
                 view: str = "",
                 min_revision: int | None = None) -> Iterator[str]:
        for chunk in self._connection.chunks(
                "ListVertices", graph=graph, unreachable=not reachable,
                view=view,
                min_revision=min_revision):
            yield from chunk.vertices

    def edges(self, graph: str, *,
              min_revision: int | None = None) -> Iterator[tuple[str, str]]:
        for chunk in self._connection.chunks(
                "Export", graph=graph, min_revision=min_revision):
            for edge in chunk.edges:
                yield edge.from_vertex, edge.to_vertex

    def what_if(self, graph: str, batch: Batch, *, view: str = "") -> Changes:
        chunks = list(self._connection.chunks(
            "WhatIf", graph=graph, batch=batch._encode(view=view)))
        return Changes(chunks[0].revision,
                       {name for chunk in chunks for name in chunk.gained},
                       {name for chunk in chunks for name in chunk.lost})

    def watch(self, graph: str, vertices: Vertex | Iterable[Vertex] = (), *,
              current: bool = False, after_revision: int | None = None,
              incarnation: str = "", view: str = "",
              progress: bool = False) -> Iterator[Event]:
        """The changes from this call on, or from where the arguments say.

        It resumes by itself, and raises OUT_OF_RANGE only if the server's
        history has passed it.
        """
        events = follow(self._connection, message("WatchRequest")(
            graph=graph, vertices=_names(vertices), with_current=current,
            after_revision=after_revision, incarnation=incarnation,
            view=view))
        begun = itertools.chain([next(events)], events)
        return (event for event in begun
                if progress or event.kind != "progress")
