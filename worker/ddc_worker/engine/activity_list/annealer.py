"""A list that is annealed in ever longer cycles, until it is offered a better one."""

import numpy as np

from ddc_shared.model.values.columns import chain_ends
from ddc_worker.engine.activity_list import parameters
from ddc_worker.engine.activity_list.annealing import NOW, Annealed, adopt, anneal
from ddc_worker.engine.activity_list.moves import MoveState
from ddc_worker.engine.context import SearchContext
from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.core.constraints import SideConstraints
from ddc_worker.engine.core.jit import NEVER, NONE, Ints, integers
from ddc_worker.engine.core.objective import WORST, Value
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.randomness import new_stream
from ddc_worker.engine.core.shop import JobShop, column, mean_duration
from ddc_worker.engine.core.tree import after_arcs, roots_of, sums_to_root
from ddc_worker.engine.serial.decoder import Decoder
from ddc_worker.engine.serial.lists import ActivityList


class ListAnnealer:
    """One decoder holds its list. The `spare` one decodes what it is offered."""

    def __init__(self, context: SearchContext, random: np.random.Generator) -> None:
        shop, constraints, self._objective = context.shop, context.constraints, context.objective
        assert constraints
        self._own, self.spare = (Decoder(shop, constraints, random, parameters.GAPS) for _ in range(2))
        counts_changes, weights = self._objective.counts_changes, self._objective.terms["weight"]
        weights = weights[weights > 0] if weights.any() else np.ones(1)
        usual_weight = float(weights.min() if counts_changes else weights.mean())
        self._set_targets(shop, constraints, usual_weight)
        first, most = parameters.FIRST_TEMPERATURE, float(parameters.MOST_TEMPERATURE)
        if counts_changes:
            first = most = parameters.TEMPERATURE_WITH_CHANGES
        partial, scale = self._own.partial, mean_duration(shop) * usual_weight
        smallest = np.arange(shop.size) if counts_changes else _rigid(shop, constraints)
        has_ovens = (constraints.links["room"][shop.size :] > 0).any()
        self._moves = MoveState(
            units=np.stack([smallest, constraints.group, roots_of(shop)]),
            marks=integers(shop.size),
            order=partial.order.copy(),
            start=integers(shop.size),
            mode=integers(shop.size),
            choice=partial.choices[:1].copy(),
            random=new_stream(random),
            unit=mean_duration(shop),
            most_temperature=scale * most,
            has_choices=bool(len(shop.modes) or len(constraints.holders) or has_ovens),
            has_skills=len(constraints.holders) > 0,
            has_waits=bool((constraints.links["max_wait"] != NEVER).any()),
        )
        self._found = Annealed(np.zeros(1, NOW), np.array(WORST), partial.order.copy(), partial.choices.copy())
        self._found.now["price"] = self._objective.most_price
        self._found.now["temperature"] = scale * first * min(1, parameters.SHORT_LIST / shop.size)
        self._preferred = partial.preferred.copy()
        self.offered_ends = partial.slots["end"]
        self._cycle, self._left, self._work_weight = parameters.FIRST_CYCLE / 2, 0, 0.0

    def _set_targets(self, shop: JobShop, constraints: SideConstraints, usual_weight: float) -> None:
        objective, targets, duration = self._objective, self._own.partial.targets, column(shop, "duration") + 1e-9
        guidance = 0.0 if objective.counts_changes else usual_weight
        for name in ("due", "weight", "fine", "end_weight"):
            targets[name] = objective.terms[name]
        targets["tail"] = _tails(shop, constraints)
        targets["pull"] = parameters.PULL * guidance * duration / duration.sum()
        self.spare.partial.targets[:] = targets
        for state in (self._own.partial.state, self.spare.partial.state):
            state["span_weight"] = 1.0 if objective.by_makespan else parameters.SPAN_WEIGHT * guidance
            state["overdue_weight"] = parameters.OVERDUE_WEIGHT * max(1.0, targets["weight"].sum())

    @property
    def value(self) -> Value:
        return Value(*self._found.best.tolist())

    @property
    def effort(self) -> int:
        """Of decoding a list lately."""
        return int(max(self._own.partial.state["effort"][0], self.spare.partial.state["effort"][0]))

    @property
    def _best(self) -> ActivityList:
        return ActivityList(self._found.order, self._found.choices, self._work_weight, preferred=self._preferred)

    def best_plan(self) -> Plan:
        own, found = self._own.partial, self._found
        is_at_hand = own.state["placed"][0] == len(own.order) and np.array_equal(own.order, found.order)
        if is_at_hand and np.array_equal(own.choices, found.choices):
            return self._own.plan()
        self._best.decoded(self.spare)
        return self.spare.plan()

    def offer(self, activities: ActivityList) -> Value:
        if not activities.decoded(self.spare):
            return WORST
        moves, spare, self.offered_ends = self._moves, self.spare, self.spare.partial.slots["end"]
        alone = Annealed(np.zeros(1, NOW), np.array(WORST), moves.order.copy(), activities.choices.copy())
        moves = moves._replace(order=moves.order.copy(), start=moves.start.copy(), mode=moves.mode.copy())
        adopt(spare.shop, spare.constraints, spare.partial, moves, self._objective, alone)
        if (value := Value(*alone.best.tolist())) < self.value:
            self._own, self.spare, self._work_weight = spare, self._own, activities.work_weight
            self._preferred = spare.partial.preferred.copy()
            adopt(spare.shop, spare.constraints, spare.partial, self._moves, self._objective, self._found)
        return value

    def _go_on_from(self, activities: ActivityList) -> None:
        if activities.decoded(self._own) or self._best.decoded(self._own):
            adopt(self._own.shop, self._own.constraints, self._own.partial, self._moves, self._objective, self._found)

    def advance(self, trials: int) -> None:
        size, now = len(self._moves.order), self._found.now
        while trials and size and self.value < WORST:
            if not self._left:
                self._cycle = min(2 * self._cycle, parameters.LONGEST_CYCLE)
                self._left = int(self._cycle * size)
                caution = (self._cycle / parameters.LONGEST_CYCLE) ** 0.25 * min(1, parameters.SHORT_LIST / size) ** 0.5
                now["acceptance"] = parameters.ACCEPTANCE * caution
                now["cooling"] = parameters.COOLED ** (1 / self._left)
                self._go_on_from(self._best)
            count, own = min(trials, self._left), self._own
            anneal(own.shop, own.constraints, own.partial, self._moves, self._objective, self._found, count)
            trials, self._left = trials - count, self._left - count

    def state(self) -> State:
        return {
            "list": self._moves.order,
            "choices": self._own.partial.choices,
            "best_list": self._found.order,
            "best_choices": self._found.choices,
            "now": self._found.now,
            "work_weight": self._work_weight,
            "preferred": self._preferred,
            "length": self._cycle,
            "left": self._left,
        }

    def restore(self, state: State) -> None:
        self.offer(
            ActivityList(state["best_list"], state["best_choices"], state["work_weight"], preferred=state["preferred"])
        )
        self._found.now[:], self._cycle, self._left = state["now"], state["length"], state["left"]
        self._go_on_from(
            ActivityList(state["list"], state["choices"], state["work_weight"], preferred=state["preferred"])
        )


def _tails(shop: JobShop, constraints: SideConstraints) -> Ints:
    """The least time from each operation's end to that of the plan."""
    successor, duration = column(shop, "successor"), column(shop, "duration")
    step = shop.attributes["lag"] + duration[successor] * (constraints.links["overlap"][: shop.size] == 0)
    tail = sums_to_root(shop, step * (successor != NONE))
    earlier, later = after_arcs(shop)
    for _ in range(parameters.TAILS_THROUGH if len(earlier) else 0):
        np.maximum.at(tail, earlier, tail[later] + duration[later] + shop.attributes["lag"][earlier])
    return tail


def _rigid(shop: JobShop, constraints: SideConstraints) -> Ints:
    """For each operation, the last one that waits without any play join it to."""
    is_rigid = constraints.links["max_wait"][: shop.size] == shop.attributes["lag"]
    return chain_ends(np.where(is_rigid, column(shop, "successor"), NONE))
