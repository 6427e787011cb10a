"""What it takes to make a graph's edges equal to others."""

from collections import Counter
from typing import Iterator

from reach.values import Batch

Edges = Counter[tuple[str, str]]

# Well below what a request may hold, yet enough to make most differences one
# atomic batch.
_BATCH_BYTES = 2 << 20
_BYTES_PER_OPERATION = 32


def batches_between(present: Edges, wanted: Edges) -> Iterator[Batch]:
    """All insertions come before all deletions."""
    batch = Batch()
    for add, edges in ((Batch.insert, wanted - present),
                       (Batch.delete, present - wanted)):
        for tail, head in edges.elements():
            add(batch, tail, head)
            if (batch.name_bytes + _BYTES_PER_OPERATION * len(batch)
                    > _BATCH_BYTES):
                yield batch
                batch = Batch()
    if len(batch) > 0:
        yield batch
