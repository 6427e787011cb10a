"""Long answers, which must never seem shorter than they are."""

import functools
from typing import Any, AsyncGenerator, Callable, ParamSpec, TypeVar

from reach.connection import ReachError

P = ParamSpec("P")
T = TypeVar("T")


class _Listing(AsyncGenerator[T, None]):
    def __init__(self, items: AsyncGenerator[T, None]) -> None:
        self._items = items
        self._is_broken = False

    async def asend(self, value: None) -> T:
        if self._is_broken:
            raise ReachError("CANCELLED", "the listing was interrupted, or "
                             "has failed; ask again")
        try:
            return await self._items.asend(value)
        except BaseException as error:
            self._is_broken = not isinstance(error, StopAsyncIteration)
            raise

    async def athrow(self, *error: Any) -> T:
        return await self._items.athrow(*error)


def listing(generate: Callable[P, AsyncGenerator[T, None]],
            ) -> Callable[P, AsyncGenerator[T, None]]:
    """After an error, a plain generator passes for complete."""
    @functools.wraps(generate)
    def call(*arguments: P.args, **options: P.kwargs) -> _Listing[T]:
        return _Listing(generate(*arguments, **options))
    return call
