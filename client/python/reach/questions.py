"""The calls of reachd that only read."""

from typing import Any, AsyncGenerator, Iterable, cast

from reach.api import message
from reach.connection import Connection, ReachError
from reach.listing import listing
from reach.values import (Batch, Changes, ImpactNode, Kinds, Mark, Vertex,
                          VertexFacts, filter_of, name_of)
from reach.watching import Watch

Names = AsyncGenerator[str, None]
Pairs = AsyncGenerator[tuple[str, str], None]


def names_of(vertices: Vertex | Iterable[Vertex]) -> list[str]:
    if isinstance(vertices, (str, bytes)) or not isinstance(
            vertices, Iterable):
        return [name_of(cast(Vertex, vertices))]  # It refuses bytes.
    return [name_of(vertex) for vertex in vertices]


def _name_if_any(vertex: Vertex | None) -> str | None:
    return None if vertex is None else name_of(vertex)


def triples_of(edges: Any) -> Iterable[tuple[str, str, str]]:
    return ((edge.from_vertex, edge.to_vertex, kind)
            for edge in edges for kind in edge.kinds or ["default"])


def _marks(marks: Any) -> list[Mark]:
    return [(mark.vertex, mark.to_vertex) if mark.to_vertex else (mark.vertex,)
            for mark in marks]


class Questions:
    """That part of AsyncClient."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._call = connection.call
        self._chunks = connection.chunks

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
                           list(facts.similar), facts.down)

    async def kinds(self, graph: str, *,
                    min_revision: int | None = None) -> dict[str, int]:
        """How many edges have each kind, the largest first."""
        listed = await self._call(
            "ListKinds", graph=graph, min_revision=min_revision)
        return {entry.kind: entry.edges for entry in listed.kinds}

    @listing
    async def search(self, graph: str, text: str, *,
                     min_revision: int | None = None) -> Names:
        """The vertices that have the text in their name, in any case."""
        async for page in self._pages("SearchVertices", graph=graph, text=text,
                                      min_revision=min_revision):
            for name in page.vertices:
                yield name

    @listing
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

    @listing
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

    @listing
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
            "GetImpact", graph=graph, vertices=names_of(vertices), top=top,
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

    async def marks(self, graph: str, *, view: str = "",
                    only: Kinds | None = None, without: Kinds = (),
                    min_revision: int | None = None) -> list[Mark]:
        """All that is down, as (vertex,) or (tail, head)."""
        chunks = self._chunks(
            "ListDown", graph=graph, view=view,
            filter=filter_of(only, without), min_revision=min_revision)
        return [mark async for chunk in chunks for mark in _marks(chunk.marks)]

    async def causes(self, graph: str, vertex: Vertex | None = None, *,
                     view: str = "",
                     only: Kinds | None = None, without: Kinds = (),
                     min_revision: int | None = None) -> list[Mark]:
        """The marks at the border of what is reachable: all of them, or
        those that the vertex is behind."""
        chunks = self._chunks(
            "ListCauses", graph=graph, vertex=_name_if_any(vertex), view=view,
            filter=filter_of(only, without), min_revision=min_revision)
        return [mark async for chunk in chunks
                for mark in _marks(chunk.causes)]

    async def cycles(self, graph: str, *, members: bool = False,
                     view: str = "",
                     only: Kinds | None = None, without: Kinds = (),
                     min_revision: int | None = None) -> list[list[str]]:
        """For each strong component that has one, a shortest cycle through
        its first name; or all its `members`."""
        cycles: list[list[str]] = [[]]
        async for chunk in self._chunks(
                "ListCycles", graph=graph, members=members, view=view,
                filter=filter_of(only, without), min_revision=min_revision):
            for part in chunk.cycles:
                cycles[-1].extend(part.vertices)
                if not part.continues:
                    cycles.append([])
        return cycles[:-1]

    @listing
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

    @listing
    async def edges(self, graph: str, *,
                    only: Kinds | None = None, without: Kinds = (),
                    min_revision: int | None = None) -> Pairs:
        async for chunk in self._export(
                graph=graph,
                filter=filter_of(only, without), min_revision=min_revision):
            for edge in chunk.edges:
                yield edge.from_vertex, edge.to_vertex

    @listing
    async def edges_with_kinds(
            self, graph: str, *, only: Kinds | None = None,
            without: Kinds = (), min_revision: int | None = None,
    ) -> AsyncGenerator[tuple[str, str, str], None]:
        """An edge comes once for each of its kinds."""
        async for chunk in self._export(
                graph=graph, with_kinds=True, filter=filter_of(only, without),
                min_revision=min_revision):
            for triple in triples_of(chunk.edges):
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
            graph=graph, vertices=names_of(vertices), with_current=current,
            after_revision=after_revision, incarnation=incarnation,
            view=view), progress)
