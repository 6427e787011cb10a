"""One watch, over as many calls as it takes."""

import asyncio
import functools
from typing import Any, AsyncGenerator, Generator, Literal

import grpc

from reach.connection import Connection, Patience, details_of
from reach.transport import Stream
from reach.values import Event

_KINDS: dict[int, Literal["change", "current", "progress"]] = {
    1: "change", 2: "current", 3: "progress"}


async def _next_event(call: Stream, request: Any) -> Event | None:
    gained: set[str] = set()
    lost: set[str] = set()
    while (chunk := await call.read()) is not None:
        request.view_since_revision = chunk.view_since_revision
        gained.update(chunk.gained)
        lost.update(chunk.lost)
        if chunk.last_chunk:
            return Event(chunk.revision, gained, lost, _KINDS[chunk.kind],
                         chunk.incarnation)
    return None


async def _follow(connection: Connection,
                  request: Any) -> AsyncGenerator[Event, None]:
    """Yields every event, progress included, with no gap and no repeat."""
    await connection.check_view(request)
    patience = Patience(connection)
    while True:
        call = connection.start("Watch", request)
        try:
            while event := await _next_event(call, request):
                patience.renew()
                request.with_current = False
                request.after_revision = event.revision
                request.incarnation = event.incarnation
                yield event
        except grpc.RpcError as error:
            if error.code() == grpc.StatusCode.ABORTED:  # That is a cut-off.
                request.after_revision = int(
                    details_of(error)["reach-resume-revision"])
            else:
                await patience.wait_or_raise(error)
        finally:
            call.cancel()


class Watch:
    """Events, for `async for`. Await it first to have it start at once.

    After a wait is cancelled, as by a timeout, it goes on where it was.
    """

    def __init__(self, connection: Connection, request: Any,
                 with_progress: bool) -> None:
        self._resume = functools.partial(_follow, connection, request)
        self._events = self._resume()
        self._with_progress = with_progress
        self._held: Event | None = None

    async def _next(self) -> Event:
        try:
            return await anext(self._events)
        except asyncio.CancelledError:  # That has ended the generator.
            self._events = self._resume()
            raise

    async def start(self) -> "Watch":
        self._held = self._held or await self._next()
        return self

    def __await__(self) -> Generator[Any, None, "Watch"]:
        return self.start().__await__()

    def __aiter__(self) -> "Watch":
        return self

    async def __anext__(self) -> Event:
        while True:
            event = self._held or await self._next()
            self._held = None
            if self._with_progress or event.kind != "progress":
                return event

    async def aclose(self) -> None:
        await self._events.aclose()
