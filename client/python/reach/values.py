"""What goes to the server and comes back."""

from dataclasses import dataclass, field, fields
from datetime import timedelta
from typing import Any, Iterable, Literal

from reach.api import message

# The server knows 42 and "42" as one vertex, and returns it as "42".
Vertex = int | str
Kinds = str | Iterable[str]  # Text may hold several, with commas.
Ttl = float | timedelta | None  # A number counts seconds.
Mark = tuple[str] | tuple[str, str]  # A vertex, or an edge.

_KINDS = ["", "insert_edge", "delete_edge", "query", "add_source",
          "remove_source", "add_vertex", "delete_vertex", "query_pair",
          "", "", "", "edge_down", "edge_up", "vertex_down", "vertex_up"]
_QUERY = _KINDS.index("query")
_QUERY_PAIR = _KINDS.index("query_pair")
_SET_SUCCESSORS, _SET_PREDECESSORS, _MEMBER = 9, 10, 11
_EDGE_DOWN, _EDGE_UP, _VERTEX_DOWN, _VERTEX_UP = 12, 13, 14, 15
_ON_PAIRS = (1, 2, _QUERY_PAIR, _EDGE_DOWN, _EDGE_UP)


def name_of(vertex: Vertex) -> str:
    """Checks a vertex, which may also be a NumPy integer."""
    if isinstance(vertex, bool) or not (
            isinstance(vertex, str) or hasattr(vertex, "__index__")):
        raise TypeError(f"a vertex is a str or an int, not {vertex!r}")
    name = str(vertex)
    if not 0 < len(name.encode()) <= 1024:
        raise ValueError(f"a vertex has 1 to 1024 bytes, unlike {name[:80]!r}")
    return name


def check_kind(kind: str) -> str:
    if not isinstance(kind, str):
        raise TypeError(f"a kind is a str, not {kind!r}")
    if not 0 < len(kind.encode()) <= 1024 or "," in kind:
        raise ValueError("a kind has 1 to 1024 bytes and no comma, unlike "
                         f"{kind[:80]!r}")
    return kind


def filter_of(only: Kinds | None, without: Kinds) -> Any:
    """A KindFilter, or None."""
    only_these, not_these = (
        [check_kind(kind)
         for kind in (kinds.split(",") if isinstance(kinds, str) else kinds)]
        for kinds in (() if only is None else only, without))
    if only is not None and not only_these:
        raise ValueError("`only` needs at least one kind")
    if not only_these and not not_these:
        return None
    return message("KindFilter")(only=only_these, without=not_these)


def _milliseconds(ttl: Ttl) -> int:
    if ttl is None:
        return 0
    seconds = ttl.total_seconds() if isinstance(ttl, timedelta) else ttl
    if not 0.001 <= seconds <= 36_500 * 86_400:
        raise ValueError(f"a TTL is from 1 ms to 36,500 days, unlike {ttl!r}")
    return round(seconds * 1000)


class Batch:
    """Operations that are applied in order, all or none."""

    def __init__(self) -> None:
        self._kinds: list[int] = []
        self._from: list[Vertex] = []
        self._to: list[Vertex] = []
        self._traits: dict[int, tuple[str, int]] = {}  # By position.
        self._has_marks = False
        self._checkpoint: dict[str, Any] | None = None
        self.name_bytes = 0  # Roughly; 0 if all vertices are integers.
        self.kind_bytes = 0

    def __len__(self) -> int:
        return len(self._kinds)

    def insert(self, tail: Vertex, head: Vertex, *, kind: str | None = None,
               ttl: Ttl = None) -> None:
        """With a `ttl`, that kind runs out unless it is inserted again."""
        if kind is None and ttl is None:
            self._add(1, tail, head)
        else:
            self._add_with(1, tail, head, kind, ttl)

    def delete(self, tail: Vertex, head: Vertex, *,
               kind: str | None = None) -> None:
        """Without a `kind`, all of them go."""
        if kind is None:
            self._add(2, tail, head)
        else:
            self._add_with(2, tail, head, kind, None)

    def set_edges(self, vertex: Vertex, members: Iterable[Vertex], *,
                  backward: bool = False, kind: str | None = None,
                  ttl: Ttl = None) -> None:
        """Makes these its only successors of that kind, or predecessors."""
        if isinstance(members, (str, bytes)):
            raise TypeError(f"the members are a list, not {members!r}")
        self._add_with(_SET_PREDECESSORS if backward else _SET_SUCCESSORS,
                       vertex, 0, kind, ttl, list(members))

    def query(self, vertex: Vertex) -> None:
        self._add(3, vertex, 0)

    def query_pair(self, start: Vertex, vertex: Vertex) -> None:
        """Asks whether `start` leads to the vertex."""
        self._add(_QUERY_PAIR, start, vertex)

    def add_source(self, vertex: Vertex, *, ttl: Ttl = None) -> None:
        self._add_with(4, vertex, 0, None, ttl)

    def remove_source(self, vertex: Vertex) -> None:
        self._add(5, vertex, 0)

    def add_vertex(self, vertex: Vertex) -> None:
        self._add(6, vertex, 0)

    def delete_vertex(self, vertex: Vertex) -> None:
        self._add(7, vertex, 0)

    def down(self, vertex: Vertex, head: Vertex | None = None, *,
             undirected: bool = False) -> None:
        """Marks the vertex, or its edge to `head`, as out of service."""
        self._mark(_VERTEX_DOWN if head is None else _EDGE_DOWN, vertex, head,
                   undirected)

    def up(self, vertex: Vertex, head: Vertex | None = None, *,
           undirected: bool = False) -> None:
        self._mark(_VERTEX_UP if head is None else _EDGE_UP, vertex, head,
                   undirected)

    def checkpoint(self, name: str, value: bytes, *,
                   expected: bytes | None = None) -> None:
        """Stores `value` with the batch, for `describe` to give back. With
        `expected`, the batch raises ABORTED unless that is the present one.
        b"" stands for none."""
        if not isinstance(value, bytes) or not isinstance(
                expected, (bytes, type(None))):
            raise TypeError("a checkpoint's values are bytes")
        self._checkpoint = dict(name=name, value=value,
                                expected_value=expected)

    def has_updates(self) -> bool:
        queries = sum(map(self._kinds.count, (_QUERY, _QUERY_PAIR)))
        return queries < len(self) or self._checkpoint is not None

    def queried(self) -> list[Vertex]:
        """The vertex of each query, in order; of a pair, the second."""
        return [tail if kind == _QUERY else head for kind, tail, head
                in zip(self._kinds, self._from, self._to)
                if kind in (_QUERY, _QUERY_PAIR)]

    def _add(self, kind: int, tail: Vertex, head: Vertex) -> None:
        if not (type(tail) is int and type(head) is int
                and 0 <= tail < 1 << 64 and 0 <= head < 1 << 64):
            self.name_bytes += len((name_of(tail) + name_of(head)).encode())
        # A Ctrl-C could come between calls of append().
        self._kinds += (kind,)
        self._from += (tail,)
        self._to += (head,)

    def _mark(self, operation: int, vertex: Vertex, head: Vertex | None,
              undirected: bool) -> None:
        name_of(vertex)
        self._has_marks = True
        self._add(operation, vertex, 0 if head is None else head)
        if undirected and head is not None and str(head) != str(vertex):
            self._add(operation, head, vertex)

    def _add_with(self, operation: int, tail: Vertex, head: Vertex,
                  kind: str | None, ttl: Ttl,
                  members: list[Vertex] | None = None) -> None:
        named = "" if kind is None else check_kind(kind)
        if named == "default" and operation != 2:
            named = ""  # Every server knows that.
        traits = (named, _milliseconds(ttl))
        size = len(self)
        try:
            for member in members or ():
                self._add(_MEMBER, member, 0)
            self._add(operation, tail, head)
            if traits != ("", 0) or members is not None:
                self.kind_bytes += len(named)
                self._traits[len(self) - 1] = traits
        except BaseException:
            del self._kinds[size:], self._from[size:], self._to[size:]
            raise

    def _encode(self, **options: Any) -> Any:
        batch = message("Batch")(checkpoint=self._checkpoint, **options)
        if self._traits or self._has_marks or self._checkpoint:
            batch.operations.add().needs.version = 3
        if self.name_bytes:
            self._spell_out(batch.operations)
        else:
            self._pack(batch.packed)
        return batch

    def _pack(self, packed: Any) -> None:
        packed.kinds.extend(self._kinds)
        packed.from_ids.extend(self._from)
        packed.to_ids.extend(self._to)
        if self._traits:
            rows = [self._traits.get(i, ("", 0)) for i in range(len(self))]
            numbers = {"": 0}
            packed.edge_kinds.extend(
                numbers.setdefault(kind, len(numbers)) for kind, _ in rows)
            packed.edge_kind_names.extend(list(numbers)[1:])
            packed.ttls_ms.extend(ttl for _, ttl in rows)

    def _spell_out(self, operations: Any) -> None:
        members = []
        for i, (kind, tail, head) in enumerate(
                zip(self._kinds, self._from, self._to)):
            if kind == _MEMBER:
                members.append(str(tail))
                continue
            if kind in (_SET_SUCCESSORS, _SET_PREDECESSORS):
                operation = operations.add().set_edges
                operation.members.extend(members)
                operation.backward = kind == _SET_PREDECESSORS
                members = []
            else:
                operation = getattr(operations.add(), _KINDS[kind])
            if kind in _ON_PAIRS:
                operation.from_vertex = str(tail)
                operation.to_vertex = str(head)
            else:
                operation.vertex = str(tail)
            if i in self._traits:
                for name, value in zip(("kind", "ttl_ms"), self._traits[i]):
                    if value:
                        setattr(operation, name, value)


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
    named_kinds: int = 0
    deadlines: int = 0
    down: int = 0
    acyclic: bool = False
    checkpoints: dict[str, bytes] = field(default_factory=dict)
    unloaded: bool = False  # Then its revision and counts are not known.

    @classmethod
    def _of(cls, graph: Any) -> "Graph":
        values = {each.name: getattr(graph, each.name) for each in fields(cls)}
        if not graph.HasField("reachable"):
            values["reachable"] = None
        values["sources"] = list(graph.sources)
        values["checkpoints"] = {each.name: each.value
                                 for each in graph.checkpoints}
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
        return cls(*(getattr(summary, each.name) for each in fields(cls)))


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
    only: tuple[str, ...] = ()
    without: tuple[str, ...] = ()
    follows_graph: bool = False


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
    down: bool = False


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
