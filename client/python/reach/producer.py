"""Streams batches, and sends them again if the server is lost."""

import uuid
from collections import deque
from typing import Any, Callable, Iterable

import grpc

from reach.api import message
from reach.connection import Connection, Patience, ReachError, details_of
from reach.transport import Stream
from reach.values import Batch, Changes, Result, Ttl, Vertex
from reach.watching import Watch

# The server remembers the results of 64.
_MOST_UNANSWERED = 16
_MOST_NAME_BYTES = 1 << 20

ResultHandler = Callable[[Batch, Result], None]


def _says_forgotten(error: Any) -> bool:
    return (error.code() == grpc.StatusCode.FAILED_PRECONDITION
            and "reach-next-sequence" in details_of(error))


def _hides_status(error: Any) -> bool:
    """Since 2023, grpc.aio says so once a write has failed (grpc#36066)."""
    return bool(error.code() == grpc.StatusCode.INTERNAL)


class AsyncProducer:
    """Gathers operations into batches, and sends each without waiting.

    Every batch is applied once, even across a restart of the server. Leaving
    the block of `async with` waits for all results; an exception abandons
    them. For one task, which is also the one that `on_result` runs in. A
    cancelled wait or a Ctrl-C loses nothing that has been gathered or sent.
    """

    def __init__(self, connection: Connection, graph: str, batch_size: int,
                 on_result: ResultHandler | None,
                 incarnation: str = "") -> None:
        self._connection = connection
        self._graph = graph
        self._batch_size = batch_size
        self._on_result = on_result
        self._id = uuid.uuid4().hex
        self._sequence = 0
        self._in_doubt = False  # Unanswered batches may have been applied.
        self.gathered = Batch()
        self._unanswered: deque[tuple[Batch, Any]] = deque()
        self._call: Stream | None = None
        self._last_result: Any = None
        self._incarnation = incarnation
        self.revision = 0  # After the last result.
        self._seen_revision = 0  # Before the id's first batch.

    async def __aenter__(self) -> "AsyncProducer":
        first = (await self._connection.call(
            "Apply", graph=self._graph, batch=Batch()._encode(
                expected_incarnation=self._incarnation))).result
        await self._connection.tune()
        self._incarnation = first.incarnation
        self.revision = self._seen_revision = first.revision
        return self

    async def __aexit__(self, error_type: object, *error: object) -> None:
        try:
            if error_type is None:
                await self.flush()
        finally:
            self._hang_up()

    async def insert(self, tail: Vertex, head: Vertex, *,
                     kind: str | None = None, ttl: Ttl = None) -> None:
        self.gathered.insert(tail, head, kind=kind, ttl=ttl)
        await self._send_if_full()

    async def delete(self, tail: Vertex, head: Vertex, *,
                     kind: str | None = None) -> None:
        self.gathered.delete(tail, head, kind=kind)
        await self._send_if_full()

    async def set_edges(self, vertex: Vertex, members: Iterable[Vertex], *,
                        backward: bool = False, kind: str | None = None,
                        ttl: Ttl = None) -> None:
        self.gathered.set_edges(vertex, members, backward=backward, kind=kind,
                                ttl=ttl)
        await self._send_if_full()

    async def down(self, vertex: Vertex, head: Vertex | None = None, *,
                   undirected: bool = False) -> None:
        self.gathered.down(vertex, head, undirected=undirected)
        await self._send_if_full()

    async def up(self, vertex: Vertex, head: Vertex | None = None, *,
                 undirected: bool = False) -> None:
        self.gathered.up(vertex, head, undirected=undirected)
        await self._send_if_full()

    async def query(self, vertex: Vertex) -> None:
        """The answer goes to `on_result`."""
        self.gathered.query(vertex)
        await self._send_if_full()

    async def query_pair(self, start: Vertex, vertex: Vertex) -> None:
        self.gathered.query_pair(start, vertex)
        await self._send_if_full()

    async def send(self, batch: Batch,
                   expected_revision: int | None = None) -> None:
        """Sends what has been gathered, then `batch`, which is atomic."""
        await self._send(batch, expected_revision=expected_revision)

    async def send_for_changes(self, batch: Batch, expected_revision: int,
                               for_kind: str | None = None) -> Changes:
        """The same, and waits to tell what the batch gained and lost."""
        await self._send(batch, expected_revision=expected_revision,
                         expected_for_kind=for_kind, report_changes=True)
        await self.flush()
        changes = self._last_result.changes
        if not changes.truncated:
            return Changes(
                self.revision, set(changes.gained), set(changes.lost))
        events = Watch(self._connection, message("WatchRequest")(
            graph=self._graph, after_revision=self.revision - 1,
            incarnation=self._incarnation, progress_interval_ms=100), True)
        try:
            while (event := await anext(events)).revision < self.revision:
                pass
        finally:
            await events.aclose()
        if event.revision > self.revision:
            return Changes(self.revision, set(), set())
        return Changes(self.revision, event.gained, event.lost)

    async def _send(self, batch: Batch, **options: Any) -> None:
        await self.send_gathered()
        await self._wait_for_turn(batch)
        self._write(batch, **options)

    async def _wait_for_turn(self, batch: Batch) -> None:
        # A batch that only asks is answered anew when it is sent again, so no
        # update may overtake its answer.
        if (batch.has_updates() and self._unanswered
                and not self._unanswered[-1][0].has_updates()):
            await self._receive_until(0)
        await self._receive_until(_MOST_UNANSWERED - 1)

    def _write(self, batch: Batch, **options: Any) -> None:
        request = message("StreamRequest")(
            graph=self._graph, batch=batch._encode(
                expected_incarnation=self._incarnation, **options))
        sequence = self._number(batch, request, self._sequence)
        gathered = Batch() if batch is self.gathered else self.gathered
        if not self._unanswered and self._call and self._call.has_ended():
            self._hang_up()  # It broke while idle, so nothing is in doubt.
        try:
            # No Ctrl-C comes between assignments.
            self._sequence, self.gathered = sequence, gathered
            self._unanswered += ((batch, request),)
            if self._call is None:
                self._dial()
            else:
                self._call.write(request)
        except BaseException:
            self._give_up_call()
            raise

    async def flush(self) -> None:
        """Sends what has been gathered, and waits for all results."""
        await self.send_gathered()
        await self._receive_until(0)

    def is_full(self) -> bool:
        return (len(self.gathered) >= self._batch_size
                or self.gathered.name_bytes + self.gathered.kind_bytes
                >= _MOST_NAME_BYTES)

    async def _send_if_full(self) -> None:
        if self.is_full():
            await self.send_gathered()

    async def send_gathered(self) -> None:
        if len(self.gathered) > 0:
            # They stay gathered meanwhile, as the wait may be cancelled.
            await self._wait_for_turn(self.gathered)
            self._write(self.gathered)

    async def _receive_until(self, unanswered: int) -> None:
        patience = Patience(self._connection)
        alone = False
        while len(self._unanswered) > unanswered:
            try:
                batch, result = self._take(await self._next_result(alone))
            except grpc.RpcError as error:
                self._hang_up()
                if _hides_status(error) and not alone:
                    self._in_doubt = alone = True
                else:
                    await self._recover_from(error, patience)
                continue
            except BaseException:
                self._give_up_call()
                raise
            alone = False
            patience.renew()
            if self._on_result:
                self._on_result(batch, result)

    async def _next_result(self, alone: bool) -> Any:
        """A batch that goes `alone` gets its true error, if it has one."""
        if alone:
            return (await self._connection.attempt(
                "Apply", message("ApplyRequest")(
                    graph=self._graph,
                    batch=self._unanswered[0][1].batch))).result
        response = await self._connection.read(self._call or self._dial())
        if response is None:
            raise ReachError("INTERNAL", "the server left out a result")
        return response.result

    def _take(self, encoded: Any) -> tuple[Batch, Result]:
        result = Result._of(encoded)
        self._last_result, self.revision = encoded, result.revision
        batch, _ = self._unanswered.popleft()
        self._in_doubt = self._in_doubt and bool(self._unanswered)
        return batch, result

    async def _recover_from(self, error: Any, patience: Patience) -> None:
        if self._in_doubt and (
                error.code() == grpc.StatusCode.RESOURCE_EXHAUSTED):
            raise ReachError("RESOURCE_EXHAUSTED", error.details() + (
                " (an earlier attempt may take effect all the same)"
            )) from None
        if self._in_doubt or not _says_forgotten(error):
            self._in_doubt = True
            await patience.wait_or_raise(error)
        else:
            self._start_anew(error)

    def _number(self, batch: Batch, request: Any, last: int) -> int:
        """Returns the last sequence, which a batch that only asks leaves."""
        if not batch.has_updates():
            return last
        request.batch.producer_id = self._id
        request.batch.sequence = last + 1
        if last == 0:
            request.batch.sent_after_revision = self._seen_revision
        return last + 1

    def _start_anew(self, error: Any) -> None:
        """The server forgets a producer that idles while thousands write."""
        self._id = uuid.uuid4().hex
        self._sequence = 0
        self._seen_revision = int(details_of(error)["reach-revision"])
        for batch, request in self._unanswered:
            self._sequence = self._number(batch, request, self._sequence)

    def _give_up_call(self) -> None:
        """After an interruption, which may have left it in any state."""
        self._in_doubt = bool(self._unanswered)
        self._hang_up()

    def _dial(self) -> Stream:
        self._call = self._connection.start("Stream")
        for _, request in self._unanswered:
            self._call.write(request)
        return self._call

    def _hang_up(self) -> None:
        call, self._call = self._call, None
        if call is not None:
            call.cancel()
