"""What it takes to make a graph's edges equal to others."""

import graphlib
from collections import Counter
from typing import Iterable, Iterator

from reach.connection import ReachError
from reach.values import Batch

Edges = Counter[tuple[str, str, str]]  # With their kinds.

# Well below what a request may hold, yet enough to make most differences one
# atomic batch.
_BATCH_BYTES = 2 << 20
_BYTES_PER_OPERATION = 32


def batches_between(present: Edges, wanted: Edges, names_kinds: bool,
                    others: Edges | None) -> list[Batch]:
    """All insertions come before all deletions. But if an acyclic graph
    takes several batches, the pairs that it loses go first. `others`
    is None for any other graph, and else the edges of the other feeds."""
    missing, spare = wanted - present, present - wanted
    batches = list(_batches([(True, missing), (False, spare)], names_kinds))
    if others is None or len(batches) < 2:
        return batches
    pairs = {(tail, head) for tail, head, _ in wanted + others}
    _refuse_cycles(pairs)
    early = Counter({edge: copies for edge, copies in spare.items()
                     if edge[:2] not in pairs})
    steps = [(False, early), (True, missing), (False, spare - early)]
    return list(_batches(steps, names_kinds))


def _refuse_cycles(pairs: Iterable[tuple[str, str]]) -> None:
    order: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for tail, head in pairs:
        order.add(head, tail)
    try:
        order.prepare()
    except graphlib.CycleError as error:
        raise ReachError(
            "FAILED_PRECONDITION", "the graph is acyclic, and the edges have "
            f"a cycle: {error.args[1][:20]}") from None


def _batches(steps: list[tuple[bool, Edges]],
             names_kinds: bool) -> Iterator[Batch]:
    batch = Batch()
    for inserts, edges in steps:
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
