"""The blocking client: the calls of AsyncClient, each run to its end."""

import functools
from typing import (Any, AsyncGenerator, Callable, Concatenate, Coroutine,
                    Iterable, Iterator, ParamSpec, Sequence, TypeVar)

from reach.calls import AsyncClient
from reach.listing import interruption
from reach.producer import AsyncProducer, ResultHandler
from reach.settings import File
from reach.transport import BlockingTransport, finish
from reach.values import Batch, Event, Ttl, Vertex
from reach.watching import Watch

P = ParamSpec("P")
T = TypeVar("T")


class _Items(Iterator[Any]):
    def __init__(self, items: Any) -> None:
        self._items = items
        self._is_taking = False  # A Ctrl-C meanwhile may drop the item.

    def __next__(self) -> Any:
        if self._is_taking:
            raise interruption()
        self._is_taking = True
        try:
            item = finish(anext(self._items))
        except StopAsyncIteration:
            self._is_taking = False
            raise StopIteration from None
        self._is_taking = False
        return item

    def close(self) -> None:
        finish(self._items.aclose())


class _Events(Iterator[Event]):
    def __init__(self, watch: Watch) -> None:
        self._watch = finish(watch.start())

    def __next__(self) -> Event:
        finish(self._watch.hold_next())
        event, self._watch.held = self._watch.held, None
        if event is None:
            raise StopIteration
        return event

    def close(self) -> None:
        finish(self._watch.aclose())


def _wrap(method: Callable[..., Any], run: Callable[[Any], Any]) -> Any:
    @functools.wraps(method)
    def call(self: "Client", /, *arguments: Any, **options: Any) -> Any:
        return run(method(self._calls, *arguments, **options))
    return call


def _blocking(
    method: Callable[Concatenate[AsyncClient, P], Coroutine[Any, Any, T]],
) -> Callable[Concatenate["Client", P], T]:
    return _wrap(method, finish)  # type: ignore[no-any-return]


def _iterating(
    method: Callable[Concatenate[AsyncClient, P], AsyncGenerator[T, None]],
) -> Callable[Concatenate["Client", P], Iterator[T]]:
    return _wrap(method, _Items)  # type: ignore[no-any-return]


def _watching(
    method: Callable[Concatenate[AsyncClient, P], Watch],
) -> Callable[Concatenate["Client", P], Iterator[Event]]:
    return _wrap(method, _Events)  # type: ignore[no-any-return]


class _BlockingCalls(AsyncClient):
    _transport = BlockingTransport()


class Producer:
    """AsyncProducer with blocking calls, and a plain `with`."""

    def __init__(self, producer: AsyncProducer) -> None:
        self._producer = finish(producer.__aenter__())

    def __enter__(self) -> "Producer":
        return self

    def __exit__(self, error_type: object, *error: object) -> None:
        finish(self._producer.__aexit__(error_type))

    @property
    def revision(self) -> int:
        """After the last result."""
        return self._producer.revision

    # These spare each operation a coroutine.

    def insert(self, tail: Vertex, head: Vertex, *, kind: str | None = None,
               ttl: Ttl = None) -> None:
        self._producer.gathered.insert(tail, head, kind=kind, ttl=ttl)
        self._send_if_full()

    def delete(self, tail: Vertex, head: Vertex, *,
               kind: str | None = None) -> None:
        self._producer.gathered.delete(tail, head, kind=kind)
        self._send_if_full()

    def set_edges(self, vertex: Vertex, members: Iterable[Vertex], *,
                  backward: bool = False, kind: str | None = None,
                  ttl: Ttl = None) -> None:
        self._producer.gathered.set_edges(
            vertex, members, backward=backward, kind=kind, ttl=ttl)
        self._send_if_full()

    def down(self, vertex: Vertex, head: Vertex | None = None, *,
             undirected: bool = False) -> None:
        self._producer.gathered.down(vertex, head, undirected=undirected)
        self._send_if_full()

    def up(self, vertex: Vertex, head: Vertex | None = None, *,
           undirected: bool = False) -> None:
        self._producer.gathered.up(vertex, head, undirected=undirected)
        self._send_if_full()

    def query(self, vertex: Vertex) -> None:
        self._producer.gathered.query(vertex)
        self._send_if_full()

    def query_pair(self, start: Vertex, vertex: Vertex) -> None:
        self._producer.gathered.query_pair(start, vertex)
        self._send_if_full()

    def send(self, batch: Batch, expected_revision: int | None = None) -> None:
        finish(self._producer.send(batch, expected_revision))

    def flush(self) -> None:
        finish(self._producer.flush())

    def _send_if_full(self) -> None:
        if self._producer.is_full():
            finish(self._producer.send_gathered())


class Client:
    """AsyncClient with blocking calls, and a plain `with`. Thread-safe."""

    def __init__(self, servers: str | Sequence[str] | None = None, *,
                 token: str | None = None, tls: bool = False,
                 tls_ca: File = None, tls_cert: File = None,
                 tls_key: File = None, timeout: float | None = None,
                 retry_for: float = 30) -> None:
        self._calls = _BlockingCalls(
            servers, token=token, tls=tls, tls_ca=tls_ca, tls_cert=tls_cert,
            tls_key=tls_key, timeout=timeout, retry_for=retry_for)

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def producer(self, graph: str, on_result: ResultHandler | None = None, *,
                 batch_size: int = 4096) -> Producer:
        """The fast way to send many operations."""
        return Producer(
            self._calls.producer(graph, on_result, batch_size=batch_size))

    close = _blocking(AsyncClient.close)

    create = _blocking(AsyncClient.create)
    describe = _blocking(AsyncClient.describe)
    graphs = _iterating(AsyncClient.graphs)
    drop = _blocking(AsyncClient.drop)
    set_algorithm = _blocking(AsyncClient.set_algorithm)
    metrics = _blocking(AsyncClient.metrics)
    add_view = _blocking(AsyncClient.add_view)
    views = _blocking(AsyncClient.views)
    drop_view = _blocking(AsyncClient.drop_view)

    load = _blocking(AsyncClient.load)
    sync = _blocking(AsyncClient.sync)
    apply = _blocking(AsyncClient.apply)
    insert = _blocking(AsyncClient.insert)
    delete = _blocking(AsyncClient.delete)
    set_edges = _blocking(AsyncClient.set_edges)
    down = _blocking(AsyncClient.down)
    up = _blocking(AsyncClient.up)
    from_networkx = _blocking(AsyncClient.from_networkx)

    query = _blocking(AsyncClient.query)
    look_up = _blocking(AsyncClient.look_up)
    kinds = _blocking(AsyncClient.kinds)
    search = _iterating(AsyncClient.search)
    neighbors = _iterating(AsyncClient.neighbors)
    path = _blocking(AsyncClient.path)
    path_with_kinds = _blocking(AsyncClient.path_with_kinds)
    routes = _iterating(AsyncClient.routes)
    traverse = _iterating(AsyncClient.traverse)
    impact = _blocking(AsyncClient.impact)
    impact_tree = _blocking(AsyncClient.impact_tree)
    chokepoints = _blocking(AsyncClient.chokepoints)
    marks = _blocking(AsyncClient.marks)
    causes = _blocking(AsyncClient.causes)
    cycles = _blocking(AsyncClient.cycles)
    vertices = _iterating(AsyncClient.vertices)
    edges = _iterating(AsyncClient.edges)
    edges_with_kinds = _iterating(AsyncClient.edges_with_kinds)
    to_networkx = _blocking(AsyncClient.to_networkx)
    what_if = _blocking(AsyncClient.what_if)
    what_if_answers = _blocking(AsyncClient.what_if_answers)
    watch = _watching(AsyncClient.watch)
