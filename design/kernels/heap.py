"""A binary heap, for the searches of vehicles and of freight."""

from __future__ import annotations

from design.kernels.compiling import small
from design.kernels.data import Records, record

QUEUED = record(key="f8", item="i8")


@small
def push(heap: Records, size: int, key: float, item: int) -> None:
    """Add an item to a heap that has `size` of them."""
    while size and heap[(size - 1) >> 1].key > key:
        heap[size].key, heap[size].item = heap[(size - 1) >> 1].key, heap[(size - 1) >> 1].item
        size = (size - 1) >> 1
    heap[size].key, heap[size].item = key, item


@small
def pop(heap: Records, size: int) -> tuple[float, int]:
    """Take the least item from a heap that has `size` of them."""
    least, size, hole = (heap[0].key, heap[0].item), size - 1, 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += child + 1 < size and heap[child + 1].key < heap[child].key
        if heap[child].key >= heap[size].key:
            break
        heap[hole].key, heap[hole].item = heap[child].key, heap[child].item
        hole = child
    heap[hole].key, heap[hole].item = heap[size].key, heap[size].item
    return least
