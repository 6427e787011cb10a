"""gRPC's two kinds of channel behind one asynchronous face.

All logic is written once, as coroutines. Over BlockingTransport they never
suspend, so `finish` runs them without an event loop.
"""

import asyncio
import queue
import time
from typing import Any, AsyncIterator, Coroutine, Protocol, TypeVar

import grpc

T = TypeVar("T")
Options = list[tuple[str, int]]


def finish(coroutine: Coroutine[Any, Any, T]) -> T:
    try:
        coroutine.send(None)
    except StopIteration as end:
        value: T = end.value
        return value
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


def _open(api: Any, address: str, credentials: Any, options: Options) -> Any:
    if credentials is None:
        return api.insecure_channel(address, options)
    return api.secure_channel(address, credentials, options)


class _BlockingStream:
    def __init__(self, stub: Any, request: Any, **options: Any) -> None:
        self._outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._call = stub(iter(self._outbox.get, None) if request is None
                          else request, **options)

    async def read(self) -> Any:
        return next(self._call, None)

    def write(self, request: Any) -> None:
        self._outbox.put(request)

    def has_ended(self) -> bool:
        return bool(self._call.done())

    def cancel(self) -> None:
        self._call.cancel()
        self._outbox.put(None)


class BlockingTransport:
    def channel(self, address: str, credentials: Any, options: Options) -> Any:
        return _open(grpc, address, credentials, options)

    async def call(self, stub: Any, request: Any, **options: Any) -> Any:
        return stub(request, **options)

    def stream(self, stub: Any, request: Any, **options: Any) -> Stream:
        return _BlockingStream(stub, request, **options)

    async def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    async def close(self, channel: Any) -> None:
        channel.close()


class _AsyncioStream:
    def __init__(self, stub: Any, request: Any, **options: Any) -> None:
        self._outbox: asyncio.Queue[Any] = asyncio.Queue()
        self._call = stub(self._requests() if request is None else request,
                          **options)

    async def _requests(self) -> AsyncIterator[Any]:
        while True:
            yield await self._outbox.get()

    async def read(self) -> Any:
        response = await self._call.read()
        return None if response is grpc.aio.EOF else response

    def write(self, request: Any) -> None:
        self._outbox.put_nowait(request)

    def has_ended(self) -> bool:
        return bool(self._call.done())

    def cancel(self) -> None:
        self._call.cancel()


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
