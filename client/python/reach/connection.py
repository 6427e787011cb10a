"""The way to one of several servers."""

import asyncio
import contextlib
import time
import weakref
from typing import Any, AsyncGenerator, Iterator

import grpc

from reach.api import message
from reach.settings import Settings
from reach.transport import Stream, Transport


class ReachError(Exception):
    """A failed call; `code` is the name of its status, like "NOT_FOUND"."""

    def __init__(self, code: str, text: str) -> None:
        super().__init__(text)
        self.code = code
        self.after_retry = False  # An earlier attempt may have had an effect.

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.code, str(self)), self.__dict__


def details_of(error: Any) -> dict[str, str]:
    """The numbers that come with a failed call."""
    return {key: value for key, value in error.trailing_metadata() or ()}


def is_task_cancelled() -> bool:
    """gRPC raises CancelledError also when just the call is."""
    return bool(getattr(asyncio.current_task(), "cancelling", int)())


def too_old_for(what: str) -> ReachError:
    return ReachError("UNIMPLEMENTED",
                      f"the server is too old for {what}; upgrade it")


def _closing() -> ReachError:
    return ReachError("CANCELLED", "the client has been closed")


def _filtered(request: Any, response: Any) -> Any:
    if (hasattr(request, "filter") and request.HasField("filter")
            and not response.filtered):
        raise too_old_for("filters")
    return response


class Connection:
    def __init__(self, settings: Settings, transport: Transport) -> None:
        self.settings = settings
        self._transport = transport
        self._channels: dict[tuple[int, int], Any] = {}  # Made on first use.
        self._is_tuned = len(settings.addresses) == 1
        self._current = 0
        self._closed = False
        self._has_answered = False
        self._has_views = False
        self._home: object = None
        self._streams: weakref.WeakSet[Stream] = weakref.WeakSet()

    def _check_usable(self) -> None:
        if self._closed:
            raise _closing() from None
        self._home = self._home or self._transport.home()
        if self._home is not self._transport.home():
            raise ReachError("FAILED_PRECONDITION",
                             "the client belongs to another event loop")

    @contextlib.contextmanager
    def _waiting(self) -> Iterator[None]:
        """Tells the end of the client from that of the waiting task."""
        self._check_usable()
        try:
            yield
        except asyncio.CancelledError:
            if not is_task_cancelled():
                self._check_usable()
            raise

    async def read(self, stream: Stream) -> Any:
        with self._waiting():
            return await stream.read()

    def _channel(self) -> Any:
        self._check_usable()
        key = self._current, self.settings.failure_timeout_ms
        if key not in self._channels:
            address = self.settings.addresses[key[0]]
            self._channels.setdefault(key, self._transport.channel(
                address, self.settings.credentials,
                self.settings.options_for(address)))
        return self._channels[key]

    async def close(self) -> None:
        self._closed = True
        for stream in list(self._streams):  # A channel does not end them all.
            stream.cancel()
        for channel in list(self._channels.values()):
            await self._transport.close(channel)

    def _stub(self, shape: str, method: str) -> Any:
        return getattr(self._channel(), shape)(
            f"/reach.v1.ReachService/{method}",
            request_serializer=message(f"{method}Request").SerializeToString,
            response_deserializer=message(f"{method}Response").FromString)

    def start(self, method: str, request: Any = None,
              timeout: float | None = None) -> Stream:
        """Makes one attempt at a call with many responses."""
        shape = "stream_stream" if request is None else "unary_stream"
        stream = self._transport.stream(
            self._stub(shape, method), request,
            metadata=self.settings.metadata, timeout=timeout)
        self._streams.add(stream)
        return stream

    async def attempt(self, method: str, request: Any,
                      timeout: float | None = None) -> Any:
        """The same for a unary call."""
        with self._waiting():
            return await self._transport.call(
                self._stub("unary_unary", method), request,
                metadata=self.settings.metadata, timeout=timeout)

    async def call(self, method: str, **fields: Any) -> Any:
        """Makes a unary call, again and again while servers are away. It must
        be safe to repeat."""
        request = message(f"{method}Request")(**fields)
        await self.check_view(request)
        patience = Patience(self, self.settings.timeout)
        while True:
            try:
                response = await self.attempt(
                    method, request, patience.seconds_left())
                patience.renew()
                return _filtered(request, response)
            except grpc.RpcError as error:
                await patience.wait_or_raise(error)

    async def chunks(self, method: str,
                     **fields: Any) -> AsyncGenerator[Any, None]:
        """The same for a streamed answer, until it has begun."""
        request = message(f"{method}Request")(**fields)
        await self.check_view(request)
        patience = Patience(self, self.settings.timeout)
        begun = False
        while True:
            call = self.start(method, request, patience.seconds_left())
            try:
                while (chunk := await self.read(call)) is not None:
                    begun = True
                    patience.renew()
                    yield _filtered(request, chunk)
                return
            except grpc.RpcError as error:
                await patience.wait_or_raise(error, may_retry=not begun)
            finally:
                call.cancel()

    async def tune(self) -> None:
        """Before a long call: gives a server up as soon as the others do."""
        if self._is_tuned:
            return
        with contextlib.suppress(grpc.RpcError):
            cluster = await self.attempt("GetCluster", message(
                "GetClusterRequest")(page_size=1, settings_only=True), 2)
            if cluster.failure_timeout_ms:
                self.settings.failure_timeout_ms = cluster.failure_timeout_ms
        self._is_tuned = self._has_answered

    async def check_view(self, request: Any) -> None:
        """A server that has no views would answer for the graph's sources.
        It lacks this call too, which any other refuses at once."""
        if self._has_views or not getattr(
                getattr(request, "batch", request), "view", ""):
            return
        try:
            await self.call("ListNeighbors", graph=request.graph, vertex="")
        except ReachError as error:
            if error.code != "INVALID_ARGUMENT":
                raise
        self._has_views = True

    def give_up_on_server(self, error: Any) -> ReachError | None:
        """Moves on if the server is away; else returns the final error."""
        code = error.code().name
        if code == "UNIMPLEMENTED":
            return ReachError(code, "the server is too old for this, or is "
                              "not reachd; upgrade it")
        if code == "INVALID_ARGUMENT" and error.details().endswith(
                "operations[0] has no kind that this server knows"):
            return too_old_for(
                "kinds, TTLs, set_edges, down, up and checkpoints")
        if code not in ("UNAVAILABLE", "CANCELLED"):
            return ReachError(code, error.details())
        if self._closed:
            return _closing()
        self._current = (self._current + 1) % len(self.settings.addresses)
        return None

    async def pause(self, seconds: float) -> None:
        """gRPC makes no headway with a connection unless a call waits."""
        end = time.monotonic() + seconds
        check = self._channel().unary_unary("/grpc.health.v1.Health/Check")
        with contextlib.suppress(grpc.RpcError), self._waiting():
            await self._transport.call(
                check, b"", wait_for_ready=True, timeout=seconds)
            self.note_answer()
        await self._transport.sleep(max(0, end - time.monotonic()))

    def note_answer(self) -> None:
        self._has_answered = True

    def seconds_to_retry(self) -> float:
        """A lone server that has never answered is probably a mistake."""
        limit = self.settings.retry_for
        expected = self._has_answered or len(self.settings.addresses) > 1
        return limit if expected else min(limit, 1)


class Patience:
    """Paces the attempts to reach a server, and gives up after a while."""

    def __init__(self, connection: Connection,
                 timeout: float | None = None) -> None:
        self._connection = connection
        self._since: float | None = None
        self._obstacle = ""
        self._deadline = (None if timeout is None
                          else time.monotonic() + timeout)

    def seconds_left(self) -> float | None:
        if self._deadline is None:
            return None
        return max(0, self._deadline - time.monotonic())

    def renew(self) -> None:
        self._connection.note_answer()
        self._since = None

    async def wait_or_raise(self, error: Any, may_retry: bool = True) -> None:
        final = self._connection.give_up_on_server(error)
        if final is None:
            self._obstacle = error.details()
        elif final.code != "DEADLINE_EXCEEDED" or self._since is None:
            final.after_retry = self._since is not None
            raise final from None
        self._since = self._since or time.monotonic()
        waited = time.monotonic() - self._since
        if (final or not may_retry
                or waited >= self._connection.seconds_to_retry()):
            settings = self._connection.settings
            raise ReachError(
                "UNAVAILABLE", f"no service at {','.join(settings.addresses)}"
                f": {self._obstacle}{settings.note_on_proxy()}") from None
        await self._connection.pause(min(0.25, waited / 4))
