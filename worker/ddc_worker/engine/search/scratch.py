"""A sweep's working memory and its random numbers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ddc_worker.engine.core.jit import Floats, Ints, inline, integers
from ddc_worker.engine.core.shop import Shop

_DRAWS = 1024


class Scratch(NamedTuple):
    order: Ints  # topological for the side that sweeps next
    visits: Ints
    counts: Ints
    ends: Floats  # on the clock
    cut: Ints  # by machine: the last operation that this sweep has fixed
    random: NDArray[np.uint64]
    exponentials: Floats


def new_scratch(shop: Shop, order: Ints, random: np.random.Generator) -> Scratch:
    return Scratch(
        order=order.copy(),
        visits=integers(shop.size),
        counts=integers(shop.size + 2),
        ends=np.zeros(shop.size),
        cut=integers(shop.machines),
        random=random.integers(2**63, size=1, dtype=np.uint64),
        exponentials=-np.log((np.arange(_DRAWS) + 0.5) / _DRAWS),
    )


@inline
def draw(scratch: Scratch) -> int:
    scratch.random[0] = scratch.random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(scratch.random[0] >> np.uint64(33)))


@inline
def exponential(scratch: Scratch) -> float:
    return float(scratch.exponentials[draw(scratch) % _DRAWS])
