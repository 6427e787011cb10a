"""One watch, over as many calls as it takes."""

from typing import Any, Iterator, Literal

import grpc

from reach.connection import Connection, Patience
from reach.values import Event

_KINDS: dict[int, Literal["change", "current", "progress"]] = {
    1: "change", 2: "current", 3: "progress"}


def _whole_events(call: Any) -> Iterator[Event]:
    gained: set[str] = set()
    lost: set[str] = set()
    for chunk in call:
        gained.update(chunk.gained)
        lost.update(chunk.lost)
        if chunk.last_chunk:
            yield Event(chunk.revision, gained, lost, _KINDS[chunk.kind],
                        chunk.incarnation)
            gained, lost = set(), set()


def follow(connection: Connection, request: Any) -> Iterator[Event]:
    """Yields every event, progress included, with no gap and no repeat."""
    patience = Patience(connection)
    while True:
        call = connection.start("unary_stream", "Watch", request)
        try:
            for event in _whole_events(call):
                patience.renew()
                request.with_current = False
                request.after_revision = event.revision
                request.incarnation = event.incarnation
                yield event
        except grpc.RpcError as error:
            if error.code() == grpc.StatusCode.ABORTED:  # That is a cut-off.
                request.after_revision = int(
                    dict(error.trailing_metadata())["reach-resume-revision"])
            else:
                patience.wait_or_raise(error)
        finally:
            call.cancel()
