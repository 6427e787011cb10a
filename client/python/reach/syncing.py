"""What it takes to make a graph's edges equal to others."""

from collections import Counter
from typing import Iterator

from reach.values import Batch

Edges = Counter[tuple[str, str, str]]  # With their kinds.

# Well below what a request may hold, yet enough to make most differences one
# atomic batch.
_BATCH_BYTES = 2 << 20
_BYTES_PER_OPERATION = 32


def batches_between(present: Edges, wanted: Edges,
                    names_kinds: bool) -> Iterator[Batch]:
    """All insertions come before all deletions."""
    batch = Batch()
    for inserts, edges in (True, wanted - present), (False, present - wanted):
        for tail, head, kind in edges.elements():
            named = kind if names_kinds else None
            if inserts:
                batch.insert(tail, head, kind=named)
            else:
                batch.delete(tail, head, kind=named)
            if (batch.name_bytes + batch.kind_bytes
                    + _BYTES_PER_OPERATION * len(batch) > _BATCH_BYTES):
                yield batch
                batch = Batch()
    if len(batch) > 0:
        yield batch
