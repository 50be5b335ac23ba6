"""Soft path lengths.

The makespan is the longest path, and nearly every move leaves it as it is. With a soft maximum,
t log(e^(a/t) + e^(b/t)), every nearly longest path counts, so that each move has a slope. And the soft length of all
paths splits, at any cut through the graph, into heads and tails, so that a move at the cut is judged in O(1).
"""

from typing import NamedTuple

from ddc_worker.engine.core.jit import inline


class Softness(NamedTuple):
    height: float
    slope: float


@inline
def softness(width: float) -> Softness:
    """A quartic stands in for t log(1 + e^(-d/t)). It has the same value and slope at d = 0, and ends at 8 t log 2."""
    height = (0.693147 * width) ** 0.25
    return Softness(height, height / (5.545177 * width))


@inline
def soft_max(a: float, b: float, soft: Softness) -> float:
    excess = max(0.0, soft.height - abs(a - b) * soft.slope)
    excess *= excess
    return max(a, b) + excess * excess


class Block(NamedTuple):
    """Operations in a row on a machine, summed up by three soft lengths."""

    through: float  # from its start to its end
    out: float  # from its start to the end of the schedule, by way of an operation's outputs
    into: float  # from time 0 to its end, by way of an operation's inputs


@inline
def block_of(head: float, duration: float, tail: float) -> Block:
    return Block(duration, duration + tail, head + duration)


@inline
def joined(first: Block, gap: float, second: Block, soft: Softness) -> Block:
    return Block(
        first.through + gap + second.through,
        soft_max(first.out, first.through + gap + second.out, soft),
        soft_max(first.into + gap + second.through, second.into, soft),
    )


@inline
def length_via(head: float, first: Block, gap: float, second: Block, tail: float, soft: Softness) -> float:
    """Of the paths that touch two blocks in a row, without those that their order does not change."""
    second_start = soft_max(head + first.through, first.into, soft) + gap
    one_block = soft_max(head + first.out, second.into + tail, soft)
    return soft_max(one_block, second_start + soft_max(second.out, second.through + tail, soft), soft)
