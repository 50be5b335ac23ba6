"""The solution that serial schedule generation decodes: an order, and for each operation a machine and a delay."""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.jit import NONE, Ints, Records
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.serial.decoder import Decoder
from ddc_worker.engine.serial.partial import NO_CHOICE

_PATIENCE, _LEAST_PATIENCE = 60_000, 3
"""In operations placed again, and in stuck groups: each of those may cost a whole pass."""


class ActivityList(NamedTuple):
    """It gives the same plan whenever it is decoded."""

    order: Ints
    choices: Records
    work_weight: float = 0.0
    """In the choice of a machine, what the time that it spends counts for, beside the end."""
    patience: int = 0
    """See `Decoder.generate`."""
    preferred: Ints | None = None
    """By need of a skill, who is to serve it if they can."""

    @classmethod
    def like(cls, plan: Plan, *, at_its_times: bool) -> "ActivityList":
        choices = np.full(len(plan.order), NO_CHOICE)
        choices["mode"], choices["not_before"] = plan.mode, plan.start * at_its_times
        if at_its_times and plan.changing is not None:
            choices["change_at"] = np.maximum(0, plan.changing[:, 0])
        return cls(plan.by_start(), choices, preferred=plan.taken if at_its_times else None)

    def with_patience(self) -> "ActivityList":
        return self._replace(patience=_LEAST_PATIENCE + _PATIENCE // len(self.order))

    def decoded(self, decoder: Decoder) -> bool:
        decoder.partial.choices[:], decoder.partial.state["work_weight"] = self.choices, self.work_weight
        decoder.partial.preferred[:] = NONE if self.preferred is None else self.preferred
        return decoder.generate(self.order, self.patience)
