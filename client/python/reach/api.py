"""The messages of reach.v1, built from a compiled descriptor.

They live in a pool of their own, so they clash with no generated code, and
work with any version of Protobuf.
"""

import functools
from importlib import resources
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

_POOL = descriptor_pool.DescriptorPool()
_POOL.Add(descriptor_pb2.FileDescriptorSet.FromString(
    resources.files("reach").joinpath("api.binpb").read_bytes()).file[0])


@functools.cache
def message(name: str) -> Any:
    """The class of a message."""
    descriptor = _POOL.FindMessageTypeByName(f"reach.v1.{name}")
    if hasattr(message_factory, "GetMessageClass"):
        return message_factory.GetMessageClass(descriptor)
    return message_factory.MessageFactory(_POOL).GetPrototype(descriptor)
