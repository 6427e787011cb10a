"""Streams batches, and sends them again if the server is lost."""

import queue
import uuid
from collections import deque
from typing import Any, Callable

import grpc

from reach.api import message
from reach.connection import Connection, Patience
from reach.values import Batch, Result, Vertex

# The server remembers the results of 64.
_MOST_UNANSWERED = 16
_MOST_NAME_BYTES = 1 << 20

ResultHandler = Callable[[Batch, Result], None]


def _says_forgotten(error: Any) -> bool:
    return (error.code() == grpc.StatusCode.FAILED_PRECONDITION
            and "reach-next-sequence" in dict(error.trailing_metadata()))


class Producer:
    """Gathers operations into batches, and sends each without waiting.

    Every batch is applied once, even across a restart of the server. Leaving
    the `with` block waits for all results; an exception abandons them. For
    one thread, which is also the one that `on_result` runs on.
    """

    def __init__(self, connection: Connection, graph: str, batch_size: int,
                 on_result: ResultHandler | None) -> None:
        self._connection = connection
        self._graph = graph
        self._batch_size = batch_size
        self._on_result = on_result
        self._id = uuid.uuid4().hex
        self._sequence = 0
        self._in_doubt = False  # Unanswered batches may have been applied.
        self._batch = Batch()
        self._unanswered: deque[tuple[Batch, Any]] = deque()
        self._outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._call: Any = None
        first = connection.call("Apply", graph=graph).result
        self._incarnation: str = first.incarnation
        self.revision: int = first.revision  # After the last result.
        self._seen_revision = self.revision  # Before the id's first batch.

    def __enter__(self) -> "Producer":
        return self

    def __exit__(self, error_type: object, *error: object) -> None:
        try:
            if error_type is None:
                self.flush()
        finally:
            self._hang_up()

    def insert(self, tail: Vertex, head: Vertex) -> None:
        self._batch.insert(tail, head)
        self._send_if_full()

    def delete(self, tail: Vertex, head: Vertex) -> None:
        self._batch.delete(tail, head)
        self._send_if_full()

    def query(self, vertex: Vertex) -> None:
        """The answer goes to `on_result`."""
        self._batch.query(vertex)
        self._send_if_full()

    def query_pair(self, start: Vertex, vertex: Vertex) -> None:
        self._batch.query_pair(start, vertex)
        self._send_if_full()

    def send(self, batch: Batch, expected_revision: int | None = None) -> None:
        """Sends what has been gathered, then `batch`, which is atomic."""
        self._send_gathered()
        # A batch that only asks is answered anew when it is sent again, so no
        # update may overtake its answer.
        if (batch.has_updates() and self._unanswered
                and not self._unanswered[-1][0].has_updates()):
            self._receive_until(0)
        self._receive_until(_MOST_UNANSWERED - 1)
        request = message("StreamRequest")(
            graph=self._graph, batch=batch._encode(
                expected_incarnation=self._incarnation,
                expected_revision=expected_revision))
        if batch.has_updates():
            self._number(request.batch)
        if not self._unanswered and self._call and self._call.done():
            self._hang_up()  # It broke while idle, so nothing is in doubt.
        self._unanswered.append((batch, request))
        if self._call is None:
            self._dial()
        else:
            self._outbox.put(request)

    def flush(self) -> None:
        """Sends what has been gathered, and waits for all results."""
        self._send_gathered()
        self._receive_until(0)

    def _send_if_full(self) -> None:
        if (len(self._batch) >= self._batch_size
                or self._batch.name_bytes >= _MOST_NAME_BYTES):
            self._send_gathered()

    def _send_gathered(self) -> None:
        if len(self._batch) > 0:
            batch, self._batch = self._batch, Batch()
            self.send(batch)

    def _receive_until(self, unanswered: int) -> None:
        patience = Patience(self._connection)
        while len(self._unanswered) > unanswered:
            call = self._dial() if self._call is None else self._call
            try:
                result = Result._of(next(call).result)
            except grpc.RpcError as error:
                self._hang_up()
                if self._in_doubt or not _says_forgotten(error):
                    self._in_doubt = True
                    patience.wait_or_raise(error)
                else:
                    self._start_anew(error)
                continue
            patience.renew()
            self.revision = result.revision
            batch, _ = self._unanswered.popleft()
            self._in_doubt = self._in_doubt and bool(self._unanswered)
            if self._on_result:
                self._on_result(batch, result)

    def _number(self, encoded: Any) -> None:
        self._sequence += 1
        encoded.producer_id = self._id
        encoded.sequence = self._sequence
        if self._sequence == 1:
            encoded.sent_after_revision = self._seen_revision

    def _start_anew(self, error: Any) -> None:
        """The server forgets a producer that idles while thousands write."""
        self._id = uuid.uuid4().hex
        self._sequence = 0
        self._seen_revision = int(
            dict(error.trailing_metadata())["reach-revision"])
        for batch, request in self._unanswered:
            if batch.has_updates():
                self._number(request.batch)

    def _dial(self) -> Any:
        self._outbox = queue.SimpleQueue()
        for _, request in self._unanswered:
            self._outbox.put(request)
        self._call = self._connection.start(
            "stream_stream", "Stream", iter(self._outbox.get, None))
        return self._call

    def _hang_up(self) -> None:
        if self._call is not None:
            self._call.cancel()
            self._outbox.put(None)
            self._call = None
