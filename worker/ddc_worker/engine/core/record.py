"""The best schedule so far, in a form that kernels can change."""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.jit import Floats, Ints, integers, kernel
from ddc_worker.engine.core.plan import Score, weighted_tardiness
from ddc_worker.engine.core.shop import JobShop
from ddc_worker.engine.core.timing import Timetable, time_in_order


class Record(NamedTuple):
    tardiness: Floats  # of one entry, like `makespan`
    makespan: Ints
    order: Ints
    mode: Ints

    @classmethod
    def of(cls, reached: Score, order: Ints, mode: Ints) -> "Record":
        return cls(np.array([reached.tardiness], float), integers(1, reached.makespan), order.copy(), mode.copy())

    @property
    def score(self) -> Score:
        return Score(float(self.tardiness[0]), int(self.makespan[0]))


@kernel
def keep_if_best(shop: JobShop, order: Ints, table: Timetable, best: Record) -> tuple[float, int]:
    makespan = time_in_order(shop, order, table)
    tardiness = weighted_tardiness(shop, table.end, makespan)
    if (tardiness, makespan) < (best.tardiness[0], best.makespan[0]):
        best.tardiness[0], best.makespan[0] = tardiness, makespan
        for index in range(shop.size):
            best.order[index], best.mode[index] = order[index], shop.ops[index].mode
    return tardiness, makespan
