"""A sweep's working memory and its random numbers."""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.annealing import parameters
from ddc_worker.engine.core.jit import Floats, Indices, Ints, integers
from ddc_worker.engine.core.randomness import Stream, new_stream
from ddc_worker.engine.core.shop import JobShop


class Scratch(NamedTuple):
    order: Ints  # topological for the side that sweeps next
    visits: Indices
    counts: Indices
    ends: Floats  # on the clock
    cut: Ints  # by machine: the last operation that this sweep has fixed
    queued: Ints  # by machine: operations that are not fixed yet, though all their inputs are
    places: Ints
    random: Stream


def new_scratch(shop: JobShop, random: np.random.Generator) -> Scratch:
    return Scratch(
        order=np.arange(shop.size),
        visits=np.zeros(shop.size, np.uint32),
        counts=np.zeros(shop.size + 2, np.uint32),
        ends=np.zeros(shop.size),
        cut=integers(shop.machines),
        queued=integers(shop.machines),
        places=integers(parameters.FAR),
        random=new_stream(random),
    )
