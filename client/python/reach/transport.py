"""gRPC's two kinds of channel behind one asynchronous face.

All logic is written once, as coroutines. Over BlockingTransport they never
suspend, so `finish` runs them without an event loop.
"""

import _thread
import asyncio
import contextlib
import queue
import sys
import time
from typing import Any, AsyncIterator, Coroutine, Protocol, TypeVar

import grpc

T = TypeVar("T")
Options = list[tuple[str, int]]


def finish(coroutine: Coroutine[Any, Any, T]) -> T:
    # A loop that happens to run would adopt the generators that are started
    # here, and end them in silence when it ends.
    hooks = sys.get_asyncgen_hooks()
    try:
        sys.set_asyncgen_hooks(None, None)
        coroutine.send(None)
    except StopIteration as end:
        value: T = end.value
        return value
    finally:
        sys.set_asyncgen_hooks(*hooks)
    raise RuntimeError("a blocking call has suspended")


class Stream(Protocol):
    """A call with many responses. It raises grpc.RpcError."""

    async def read(self) -> Any:
        """The next response, or None after the last."""

    def write(self, request: Any) -> None:
        """Queues a request, if the call takes many."""

    def has_ended(self) -> bool: ...

    def cancel(self) -> None: ...


class Transport(Protocol):
    def channel(self, address: str, credentials: Any,
                options: Options) -> Any: ...

    async def call(self, stub: Any, request: Any, **options: Any) -> Any: ...

    def stream(self, stub: Any, request: Any, **options: Any) -> Stream:
        """Without a request, the call takes many."""

    async def sleep(self, seconds: float) -> None: ...

    async def close(self, channel: Any) -> None: ...

    def home(self) -> object:
        """A channel works only where this is as it was at its making."""


def _open(api: Any, address: str, credentials: Any, options: Options) -> Any:
    if credentials is None:
        return api.insecure_channel(address, options)
    return api.secure_channel(address, credentials, options)


class _BlockingStream:
    """Only threads of its own touch the call. A Ctrl-C within gRPC's code, or
    that of `threading`, can leave a lock held for ever."""

    def __init__(self, stub: Any, request: Any, **options: Any) -> None:
        self._outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._demands: queue.SimpleQueue[bool] = queue.SimpleQueue()
        self._call: Any = None
        self._has_ended = False
        _thread.start_new_thread(self._pump, (
            stub, iter(self._outbox.get, None) if request is None else request,
            options))

    def _pump(self, stub: Any, request: Any, options: dict[str, Any]) -> None:
        """Stays one response ahead of the reader."""
        try:
            self._call = call = stub(request, **options)
            call.add_done_callback(self._note_end)
            if self._has_ended and not call.done():
                call.cancel()
            for response in call:
                self._inbox.put(response)
                if not self._demands.get():
                    call.cancel()
            self._inbox.put(None)
        except Exception as error:
            self._inbox.put(error)
        self._call = None

    def _note_end(self, _: Any) -> None:
        self._has_ended = True

    async def read(self) -> Any:
        response = self._inbox.get()
        self._demands.put(True)
        if isinstance(response, Exception):
            raise response
        return response

    def write(self, request: Any) -> None:
        self._outbox.put(request)

    def has_ended(self) -> bool:
        return self._has_ended

    def cancel(self) -> None:
        was_running, self._has_ended = not self._has_ended, True
        if (call := self._call) is not None and was_running:
            with contextlib.suppress(RuntimeError):  # Python is exiting.
                _thread.start_new_thread(call.cancel, ())
        self._outbox.put(None)
        self._demands.put(False)


class BlockingTransport:
    def channel(self, address: str, credentials: Any, options: Options) -> Any:
        return _open(grpc, address, credentials, options)

    async def call(self, stub: Any, request: Any, **options: Any) -> Any:
        outcome: queue.SimpleQueue[Any] = queue.SimpleQueue()

        def run() -> None:  # See _BlockingStream.
            try:
                outcome.put(stub(request, **options))
            except Exception as error:
                outcome.put(error)
        _thread.start_new_thread(run, ())
        if isinstance(response := outcome.get(), Exception):
            raise response
        return response

    def stream(self, stub: Any, request: Any, **options: Any) -> Stream:
        return _BlockingStream(stub, request, **options)

    async def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    async def close(self, channel: Any) -> None:
        channel.close()

    def home(self) -> object:
        return None


class _AsyncioStream:
    def __init__(self, stub: Any, request: Any, **options: Any) -> None:
        self._outbox: asyncio.Queue[Any] = asyncio.Queue()
        self._call = stub(self._requests() if request is None else request,
                          **options)

    async def _requests(self) -> AsyncIterator[Any]:
        while (request := await self._outbox.get()) is not None:
            yield request

    async def read(self) -> Any:
        response = await self._call.read()
        return None if response is grpc.aio.EOF else response

    def write(self, request: Any) -> None:
        self._outbox.put_nowait(request)

    def has_ended(self) -> bool:
        return bool(self._call.done())

    def cancel(self) -> None:
        with contextlib.suppress(RuntimeError):  # Its loop is closed.
            self._call.cancel()
            self._outbox.put_nowait(None)


class AsyncioTransport:
    def channel(self, address: str, credentials: Any, options: Options) -> Any:
        return _open(grpc.aio, address, credentials, options)

    async def call(self, stub: Any, request: Any, **options: Any) -> Any:
        return await stub(request, **options)

    def stream(self, stub: Any, request: Any, **options: Any) -> Stream:
        return _AsyncioStream(stub, request, **options)

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    async def close(self, channel: Any) -> None:
        await channel.close()

    def home(self) -> object:
        return asyncio.get_running_loop()
