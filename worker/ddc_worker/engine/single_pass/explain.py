"""The steps of the paper's algorithm, by name."""

from dataclasses import dataclass

import numpy as np

from ddc_shared.model.problem import Problem
from ddc_worker.engine.core.encoding import Encoding, encoded
from ddc_worker.engine.core.jit import NONE
from ddc_worker.engine.single_pass import paper
from ddc_worker.engine.single_pass.order import acpm_walk


@dataclass(frozen=True)
class VirtualOperation:
    """A changeover as a node of the converted tree. `case` is the paper's, 1 to 4."""

    id: str
    earlier: str
    later: str
    machine: str
    duration: float
    case: int


@dataclass(frozen=True)
class TreeView:
    successors: dict[str, str | None]
    leaf_paths: dict[str, float]
    order: list[str]


@dataclass(frozen=True)
class Explanation:
    general: TreeView
    virtual: list[VirtualOperation]
    converted: TreeView
    makespans: dict[str, float]


def explain(problem: Problem) -> Explanation:
    """How `ddc` arrives at its order for `problem`."""
    algorithms = {"acpm": paper.acpm, "acpm-pure": paper.acpm_pure, "ddc": paper.ddc}
    encoding, plans = encoded(problem, *algorithms.values())
    shop, ids = encoding.shop, encoding.ids
    general = paper.general_tree(shop)
    pairs = paper.find_pairs(shop, acpm_walk(*general))
    virtual_ids = _virtual_ids(len(pairs.later), set(ids))
    feeders = np.bincount(general.successor + 1, minlength=shop.size + 1)[1:]
    virtual = []
    for name, earlier, later, duration, upstream in zip(virtual_ids, *pairs, strict=True):
        direct = general.successor[earlier] == later
        case = 3 if not upstream else 2 if not direct else 4 if feeders[later] > 1 else 1
        machine = encoding.machine_ids[shop.ops[later]["machine"]]
        virtual.append(VirtualOperation(name, ids[earlier], ids[later], machine, encoding.time(duration), case))
    return Explanation(
        general=_view(encoding, general, ids),
        virtual=virtual,
        converted=_view(encoding, paper.converted_tree(shop, pairs), ids + virtual_ids),
        makespans={name: encoding.time(plan.end.max()) for name, plan in zip(algorithms, plans, strict=True)},
    )


def _virtual_ids(count: int, taken: set[str]) -> list[str]:
    """V1, V2, ..., with primes where a real operation has the name."""
    names = [f"V{number}" for number in range(1, count + 1)]
    while not taken.isdisjoint(names):
        names = [f"{name}'" for name in names]
    return names


def _view(encoding: Encoding, tree: paper.Tree, names: list[str]) -> TreeView:
    order = acpm_walk(*tree).order.tolist()
    successors = tree.successor.tolist()
    to_root = tree.length.tolist()
    for node in reversed(order):
        if successors[node] != NONE:
            to_root[node] += to_root[successors[node]]
    fed = set(successors)
    return TreeView(
        successors={name: None if to == NONE else names[to] for name, to in zip(names, successors, strict=True)},
        leaf_paths={name: encoding.time(to_root[node]) for node, name in enumerate(names) if node not in fed},
        order=[names[node] for node in order],
    )
