"""What a search of lists is to minimise, and the lists that it starts from."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ddc_shared.model.replanning.terms import Replanning
from ddc_shared.model.values.columns import numbering, stable_order
from ddc_worker.engine.core.encoding import Encoding
from ddc_worker.engine.core.jit import NEVER, NONE, Ints, Records
from ddc_worker.engine.core.plan import Plan, Score, score
from ddc_worker.engine.core.shop import Shop, column
from ddc_worker.engine.core.ties import Ties
from ddc_worker.engine.mending.bench import TERM
from ddc_worker.engine.mending.mender import Restraint
from ddc_worker.engine.mending.restraint import restraint_of
from ddc_worker.engine.rules.downstream import roots_of
from ddc_worker.engine.ties.board import NO_WISH
from ddc_worker.engine.ties.placing import Placer

_PATIENCE = 60_000


class Listing(NamedTuple):
    """It gives the same plan whenever it is laid."""

    order: Ints
    wishes: Records
    thrift: float = 0.0
    patience: int = 0

    @classmethod
    def like(cls, plan: Plan, *, at_its_times: bool) -> "Listing":
        wishes = np.full(len(plan.order), NO_WISH)
        wishes["mode"], wishes["not_before"] = plan.mode, plan.start * at_its_times
        return cls(plan.order[stable_order(plan.start[plan.order])], wishes)

    def laid(self, placer: Placer) -> bool:
        placer.board.wishes[:], placer.board.state["thrift"] = self.wishes, self.thrift
        return placer.lay(self.order, self.patience)


@dataclass(frozen=True)
class Task:
    shop: Shop
    ties: Ties
    restraint: Restraint
    """Without a cap, freeze or promise, one that counts no changes."""
    is_restrained: bool
    earlier: list[Listing]
    """Of a replan: the earlier plan, in the ways in which it can be slid."""

    def overdue(self, plan: Plan) -> int:
        return int(np.maximum(0, plan.start - self.ties.links["last_start"][: self.shop.size]).sum())

    def first_plan(self, baseline: Plan) -> Plan:
        plans = _plans(self.shop, self.ties, self.earlier[:1] if self.is_restrained else self.earlier)
        if self.is_restrained and plans:
            return plans[0]
        return min([*plans, baseline], key=lambda plan: (self.overdue(plan), score(self.shop, plan)))


def task_of(encoding: Encoding, terms: Replanning | None, bound: Score, slid: Plan | None) -> Task:
    shop, ties = encoding.shop, encoding.ties
    assert ties
    earlier = _slid(encoding, terms) if terms else []
    if terms and terms.is_restrained and slid:
        if terms.promised and terms.promised.goes_first:
            index = numbering(encoding.ids)
            is_promised = np.isin(roots_of(shop), [index[name] for name in terms.promised.products])
            earlier = [each._replace(order=each.order[stable_order(1 - is_promised[each.order])]) for each in earlier]
        return Task(shop, ties, restraint_of(encoding, terms, slid, bound), True, earlier)
    aims, by_makespan = np.zeros(shop.size, TERM), not len(shop.dated)
    aims["due"], aims["weight"], aims["was_after"] = shop.terms["due"], shop.terms["weight"], NONE
    return Task(
        shop, ties, Restraint(aims, NEVER, by_makespan, 0.0, 0.0, 0.0, float(bound[by_makespan])), False, earlier
    )


def slid_plan(encoding: Encoding, terms: Replanning) -> Plan | None:
    """The earlier plan with each machine's order kept, as far as the waits allow, and the new work in its gaps."""
    assert encoding.ties
    plans = _plans(encoding.shop, encoding.ties, _slid(encoding, terms))
    return min(plans, key=lambda plan: score(encoding.shop, plan), default=None)


def _slid(encoding: Encoding, terms: Replanning) -> list[Listing]:
    """No earlier than it was, and as early as can be. The remainder is listed in that plan's order."""
    shop, index, wishes = encoding.shop, numbering(encoding.ids), np.full(encoding.shop.size, NO_WISH)
    planned = np.array([index[each.id] for each in terms.earlier], np.int64)
    wishes["appends"][planned] = True
    wishes["mode"][planned] = np.where(column(shop, "mode") == NONE, NONE, shop.terms["first_mode"])[planned]
    timed = wishes.copy()
    timed["not_before"][planned] = encoding.line.column([each.start for each in terms.earlier]) // encoding.step
    return [Listing(np.arange(shop.size), each, patience=3 + _PATIENCE // shop.size) for each in (timed, wishes)]


def _plans(shop: Shop, ties: Ties, listings: list[Listing]) -> list[Plan]:
    placer = Placer(shop, ties, np.random.default_rng(0))
    return [placer.plan() for each in listings if each.laid(placer)]
