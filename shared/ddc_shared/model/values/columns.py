"""Python values as NumPy columns. Large problems are walked once, in order, and then worked on as arrays."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
NONE = -1
"""No such operation."""
_FEW = 1000


def numbering(values: Iterable[Hashable]) -> dict[Any, int]:
    """The distinct values, numbered in order of appearance."""
    distinct = dict.fromkeys(values)
    return dict(zip(distinct, range(len(distinct)), strict=True))


def index_column(index: Mapping[Any, int], values: Sequence[Hashable], missing: int = NONE) -> Ints:
    return np.fromiter(map(index.get, values, repeat(missing)), np.int64, len(values))


def chain_ends(following: Ints) -> Ints:
    """Where the links from each position end, at one that is followed by NONE. It doubles the steps taken."""
    last = np.where(following == NONE, np.arange(len(following)), following)
    while not np.array_equal(further := last[last], last):
        last = further
    return last


def dense_ranks(keys: Ints) -> tuple[Ints, Ints]:
    """The distinct non-negative keys in order, and each key's place among them. Small keys need no sort."""
    if len(keys) == 0 or keys.max() > 8 * len(keys):
        return np.unique(keys, return_inverse=True)
    present = np.bincount(keys) > 0
    return present.nonzero()[0], present.cumsum()[keys] - 1


def stable_order(keys: Ints) -> Ints:
    """Indices by rising key, ties by rising index. For many keys, several times faster than a stable argsort."""
    if len(keys) < _FEW:
        return keys.argsort(kind="stable")
    bits, spread = len(keys).bit_length(), keys - keys.min(initial=0)
    if int(spread.max(initial=0)) >> (62 - bits):
        return np.argsort(keys, kind="stable")
    return np.asarray(np.sort(spread << bits | np.arange(len(keys))) & ((1 << bits) - 1))
