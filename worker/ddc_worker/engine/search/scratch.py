"""A sweep's working memory and its random numbers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ddc_worker.engine.core.jit import Floats, Indices, Ints, inline, integers
from ddc_worker.engine.core.shop import Shop

PLACES = 40
"""The most that a move passes."""
_DRAWS = 1024
_EXPONENTIALS = -np.log((np.arange(_DRAWS) + 0.5) / _DRAWS)


class Scratch(NamedTuple):
    order: Ints  # topological for the side that sweeps next
    visits: Indices
    counts: Indices
    ends: Floats  # on the clock
    cut: Ints  # by machine: the last operation that this sweep has fixed
    queued: Ints  # by machine: operations that are not fixed yet, though all their inputs are
    places: Ints
    random: NDArray[np.uint64]
    exponentials: Floats


def new_scratch(shop: Shop, random: np.random.Generator) -> Scratch:
    return Scratch(
        order=np.arange(shop.size),
        visits=np.zeros(shop.size, np.uint32),
        counts=np.zeros(shop.size + 2, np.uint32),
        ends=np.zeros(shop.size),
        cut=integers(shop.machines),
        queued=integers(shop.machines),
        places=integers(PLACES),
        random=random.integers(2**63, size=1, dtype=np.uint64),
        exponentials=_EXPONENTIALS,
    )


@inline
def draw(scratch: Scratch) -> int:
    scratch.random[0] = scratch.random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(scratch.random[0] >> np.uint64(33)))


@inline
def exponential(scratch: Scratch) -> float:
    return float(scratch.exponentials[draw(scratch) % _DRAWS])
