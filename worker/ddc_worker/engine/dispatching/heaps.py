"""Binary min-heaps that live in slices of one array."""

import numpy as np

from ddc_worker.engine.core.jit import Records, inline

ENTRY = np.dtype([("key", np.float64), ("item", np.int64)])


@inline
def push(heap: Records, base: int, size: int, key: float, item: int) -> None:
    """Add to the heap `heap[base : base + size]`."""
    hole = size
    while hole > 0 and heap[base + (hole - 1 >> 1)].key > key:
        heap[base + hole] = heap[base + (hole - 1 >> 1)]
        hole = hole - 1 >> 1
    heap[base + hole].key, heap[base + hole].item = key, item


@inline
def drop_top(heap: Records, base: int, size: int) -> None:
    last, hole = size - 1, 0
    while 2 * hole + 1 < last:
        child = 2 * hole + 1
        if child + 1 < last and heap[base + child + 1].key < heap[base + child].key:
            child += 1
        if heap[base + child].key >= heap[base + last].key:
            break
        heap[base + hole] = heap[base + child]
        hole = child
    heap[base + hole] = heap[base + last]
