"""Long answers, which must never seem shorter than they are."""

import functools
from typing import Any, AsyncGenerator, Callable, ParamSpec, TypeVar

from reach.connection import ReachError

P = ParamSpec("P")
T = TypeVar("T")


def interruption() -> ReachError:
    return ReachError(
        "CANCELLED", "the listing was interrupted, or has failed; ask again")


class _Listing(AsyncGenerator[T, None]):
    def __init__(self, items: AsyncGenerator[T, None]) -> None:
        self._items = items
        self._may_end = False  # It has run out, or the caller has closed it.

    async def asend(self, value: None) -> T:
        # An error ends a generator, and so does the end of its event loop.
        if getattr(self._items, "ag_frame") is None and not self._may_end:
            raise interruption()
        try:
            return await self._items.asend(value)
        except StopAsyncIteration:
            self._may_end = True
            raise

    async def athrow(self, *error: Any) -> T:
        return await self._items.athrow(*error)

    async def aclose(self) -> None:
        self._may_end = True
        await self._items.aclose()


def listing(generate: Callable[P, AsyncGenerator[T, None]],
            ) -> Callable[P, AsyncGenerator[T, None]]:
    """After an error, a plain generator passes for complete."""
    @functools.wraps(generate)
    def call(*arguments: P.args, **options: P.kwargs) -> _Listing[T]:
        return _Listing(generate(*arguments, **options))
    return call
