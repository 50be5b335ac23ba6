"""Random numbers for kernels, from a linear congruential generator with Knuth's constants."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ddc_worker.engine.core.jit import Floats, inline

_QUANTILES = 1024
_EXPONENTIALS = -np.log((np.arange(_QUANTILES) + 0.5) / _QUANTILES)


class Stream(NamedTuple):
    state: NDArray[np.uint64]
    exponentials: Floats


def new_stream(random: np.random.Generator) -> Stream:
    return Stream(random.integers(2**63, size=1, dtype=np.uint64), _EXPONENTIALS)


@inline
def draw(stream: Stream) -> int:
    """From 0 to 2^31 - 1."""
    stream.state[0] = stream.state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(stream.state[0] >> np.uint64(33)))


@inline
def uniform(stream: Stream) -> float:
    return (draw(stream) + 0.5) / 2**31


@inline
def exponential(stream: Stream) -> float:
    return float(stream.exponentials[draw(stream) % _QUANTILES])
