"""One watch, over as many calls as it takes."""

import asyncio
from typing import Any, Generator, Literal

import grpc

from reach.connection import (Connection, Patience, ReachError, details_of,
                              is_task_cancelled)
from reach.transport import Stream
from reach.values import Event

_KINDS: dict[int, Literal["change", "current", "progress"]] = {
    1: "change", 2: "current", 3: "progress"}


class Watch:
    """Events, for `async for`. Await it first to have it start at once.

    It has no gap and no repeat, and ends only when it is closed. After a wait
    is cancelled or fails, the next goes on where it was.
    """

    def __init__(self, connection: Connection, request: Any,
                 with_progress: bool) -> None:
        self._connection = connection
        self._request = request  # For the next call.
        self._with_progress = with_progress
        self._call: Stream | None = None
        self._has_started = False
        self.is_closed = False
        self.held: Event | None = None  # The next to be given out.

    def __del__(self) -> None:
        self._hang_up()

    def __await__(self) -> Generator[Any, None, "Watch"]:
        return self.start().__await__()

    def __aiter__(self) -> "Watch":
        return self

    async def __anext__(self) -> Event:
        await self.hold_next()
        event, self.held = self.held, None
        if event is None:
            raise StopAsyncIteration
        return event

    async def aclose(self) -> None:
        self.is_closed, self.held = True, None
        self._hang_up()

    async def start(self) -> "Watch":
        while not self._has_started and not self.is_closed:
            await self._advance()
        return self

    async def hold_next(self) -> None:
        while self.held is None and not self.is_closed:
            await self._advance()

    async def _advance(self) -> None:
        patience = Patience(self._connection)
        while not self.is_closed:
            try:
                return self._hold(await self._read_event())
            except grpc.RpcError as error:
                self._hang_up()
                if error.code() == grpc.StatusCode.ABORTED:  # A cut-off.
                    self._request.after_revision = int(
                        details_of(error)["reach-resume-revision"])
                else:
                    await patience.wait_or_raise(error)
            except asyncio.CancelledError:
                self._hang_up()
                if not self.is_closed or is_task_cancelled():
                    raise
            except BaseException:
                self._hang_up()
                raise

    async def _read_event(self) -> Event:
        if self._call is None:
            await self._connection.tune()
            await self._connection.check_view(self._request)
            self._call = self._connection.start("Watch", self._request)
        call = self._call
        gained: set[str] = set()
        lost: set[str] = set()
        while (chunk := await self._connection.read(call)) is not None:
            self._request.view_since_revision = chunk.view_since_revision
            gained.update(chunk.gained)
            lost.update(chunk.lost)
            if chunk.last_chunk:
                return Event(chunk.revision, gained, lost, _KINDS[chunk.kind],
                             chunk.incarnation)
        raise ReachError("INTERNAL", "the server has ended the watch")

    def _hold(self, event: Event) -> None:
        self._connection.note_answer()
        request = type(self._request)()
        request.CopyFrom(self._request)
        request.with_current = False
        request.after_revision = event.revision
        request.incarnation = event.incarnation
        is_wanted = self._with_progress or event.kind != "progress"
        # No Ctrl-C comes between assignments.
        self._request, self.held = request, event if is_wanted else None
        self._has_started = True

    def _hang_up(self) -> None:
        call, self._call = self._call, None
        if call is not None:
            call.cancel()
