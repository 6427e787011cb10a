"""What goes to the server and comes back."""

from dataclasses import dataclass, fields
from typing import Any, Literal

from reach.api import message

# The server knows 42 and "42" as one vertex, and returns it as "42".
Vertex = int | str

_KINDS = ["", "insert_edge", "delete_edge", "query", "add_source",
          "remove_source", "add_vertex", "delete_vertex", "query_pair"]
_QUERY = _KINDS.index("query")
_QUERY_PAIR = _KINDS.index("query_pair")


def name_of(vertex: Vertex) -> str:
    """Checks a vertex, which may also be a NumPy integer."""
    if isinstance(vertex, bool) or not (
            isinstance(vertex, str) or hasattr(vertex, "__index__")):
        raise TypeError(f"a vertex is a str or an int, not {vertex!r}")
    name = str(vertex)
    if not 0 < len(name.encode()) <= 1024:
        raise ValueError(f"a vertex has 1 to 1024 bytes, unlike {name[:80]!r}")
    return name


class Batch:
    """Operations that are applied in order, all or none."""

    def __init__(self) -> None:
        self._kinds: list[int] = []
        self._from: list[Vertex] = []
        self._to: list[Vertex] = []
        self.name_bytes = 0  # Roughly; 0 if all vertices are integers.

    def __len__(self) -> int:
        return len(self._kinds)

    def insert(self, tail: Vertex, head: Vertex) -> None:
        self._add(1, tail, head)

    def delete(self, tail: Vertex, head: Vertex) -> None:
        self._add(2, tail, head)

    def query(self, vertex: Vertex) -> None:
        self._add(3, vertex, 0)

    def query_pair(self, start: Vertex, vertex: Vertex) -> None:
        """Asks whether `start` leads to the vertex."""
        self._add(_QUERY_PAIR, start, vertex)

    def add_source(self, vertex: Vertex) -> None:
        self._add(4, vertex, 0)

    def remove_source(self, vertex: Vertex) -> None:
        self._add(5, vertex, 0)

    def add_vertex(self, vertex: Vertex) -> None:
        self._add(6, vertex, 0)

    def delete_vertex(self, vertex: Vertex) -> None:
        self._add(7, vertex, 0)

    def has_updates(self) -> bool:
        return sum(map(self._kinds.count, (_QUERY, _QUERY_PAIR))) < len(self)

    def queried(self) -> list[Vertex]:
        """The vertex of each query, in order; of a pair, the second."""
        return [tail if kind == _QUERY else head for kind, tail, head
                in zip(self._kinds, self._from, self._to)
                if kind in (_QUERY, _QUERY_PAIR)]

    def _add(self, kind: int, tail: Vertex, head: Vertex) -> None:
        if not (type(tail) is int and type(head) is int
                and 0 <= tail < 1 << 64 and 0 <= head < 1 << 64):
            self.name_bytes += len((name_of(tail) + name_of(head)).encode())
        self._kinds.append(kind)
        self._from.append(tail)
        self._to.append(head)

    def _encode(self, **options: Any) -> Any:
        batch = message("Batch")(**options)
        if not self.name_bytes:
            batch.packed.kinds.extend(self._kinds)
            batch.packed.from_ids.extend(self._from)
            batch.packed.to_ids.extend(self._to)
            return batch
        for kind, tail, head in zip(self._kinds, self._from, self._to):
            operation = getattr(batch.operations.add(), _KINDS[kind])
            if kind < _QUERY or kind == _QUERY_PAIR:
                operation.from_vertex = str(tail)
                operation.to_vertex = str(head)
            else:
                operation.vertex = str(tail)
        return batch


@dataclass(frozen=True)
class Graph:
    name: str
    algorithm: str
    parallel_edges: bool
    incarnation: str
    revision: int
    vertices: int
    edges: int
    reachable: int | None  # Not in the list of all graphs.
    sources: list[str]
    memory_bytes: int = 0

    @classmethod
    def _of(cls, graph: Any) -> "Graph":
        values = {field.name: getattr(graph, field.name)
                  for field in fields(cls)}
        if not graph.HasField("reachable"):
            values["reachable"] = None
        values["sources"] = list(graph.sources)
        return cls(**values)


@dataclass(frozen=True)
class Latency:
    count: int
    p50_ns: int
    p90_ns: int
    p99_ns: int
    p999_ns: int
    max_ns: int

    @classmethod
    def _of(cls, summary: Any) -> "Latency":
        return cls(*(getattr(summary, field.name) for field in fields(cls)))


@dataclass(frozen=True)
class Metrics:
    """Latencies are by stage and kind, like ("request", "query")."""

    graph: Graph
    since_creation: dict[tuple[str, str], Latency]
    last_minute: dict[tuple[str, str], Latency]
    vertices_scanned: int
    edges_scanned: int
    recomputations: int
    queued_requests: int
    queued_bytes: int

    @classmethod
    def _of(cls, metrics: Any) -> "Metrics":
        since_creation, last_minute = (
            {(entry.stage, entry.kind): Latency._of(getattr(entry, window))
             for entry in metrics.latencies}
            for window in ("since_creation", "last_minute"))
        work = metrics.work
        return cls(Graph._of(metrics.graph), since_creation, last_minute,
                   work.vertices_scanned, work.edges_scanned,
                   work.recomputations, metrics.queued_requests,
                   metrics.queued_bytes)


@dataclass(frozen=True)
class ImpactNode:
    vertex: str | None  # None for all sources together.
    lost: int
    child_count: int
    children: list["ImpactNode"]  # The largest of them.

    @classmethod
    def _of(cls, nodes: Any) -> "ImpactNode | None":
        made = [cls(node.vertex or None, node.lost, node.children, [])
                for node in nodes]
        for node, child in zip(nodes[1:], made[1:]):
            made[node.parent].children.append(child)
        return made[0] if made else None


@dataclass(frozen=True)
class View:
    name: str
    backward: bool
    sources: list[str]  # Up to 50 of them.
    source_count: int
    reachable: int


@dataclass(frozen=True)
class Result:
    revision: int
    reachable: list[bool]  # For each query.
    inserted: int
    deleted: int
    no_ops: int

    @classmethod
    def _of(cls, result: Any) -> "Result":
        return cls(result.revision, list(result.reachable), result.inserted,
                   result.deleted, result.no_ops)


@dataclass(frozen=True)
class VertexFacts:
    exists: bool
    successors: int
    predecessors: int
    similar: list[str]


@dataclass(frozen=True)
class Changes:
    revision: int
    gained: set[str]
    lost: set[str]

    def _followed_by(self, later: "Changes") -> "Changes":
        return Changes(
            later.revision,
            (self.gained - later.lost) | (later.gained - self.lost),
            (self.lost - later.gained) | (later.lost - self.gained))


@dataclass(frozen=True)
class Event(Changes):
    """For "current", `gained` is the reachable set."""

    kind: Literal["change", "current", "progress"]
    incarnation: str
