"""What can be wrong with ovens, unlimited machines, and work that runs on while its machine is closed."""

from collections.abc import Iterator

from ddc_shared.errors import Fault
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem_fields import ProblemFields
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.times import show


def faults(problem: ProblemFields) -> Iterator[Fault]:
    ops, machines = Operations.of(problem), {each.id: each for each in problem.machines}
    for position, each in enumerate(problem.machines):
        if each.load_size is not None and (each.unlimited or not each.load_size):
            cause = "load_size and unlimited exclude each other" if each.unlimited else "load_size must be above 0"
            yield Fault(f"machine {quote(each.id)}: {cause}", ("machines", position, "load_size"))
    ovens = {each.id: each.load_size for each in problem.machines if each.load_size}
    for op in range(len(ops)) if ovens else ():
        for name in (name for name in ops.durations(op) if ops.size[op] > ovens.get(name, ops.size[op])):
            cause = f"its size of {show(ops.size[op])} is above the load_size of {quote(name)}, {show(ovens[name])}"
            yield Fault(f"operation {quote(ops.id[op])}: {cause}: split it", ("operations", op, "size"))
    for op in ops.given("overlap"):
        rules = {ops.when_closed[op] or (name in machines and machines[name].when_closed) for name in ops.durations(op)}
        if "continue" in rules:
            cause = "work that runs on unattended hands nothing over early: leave out its overlap"
            yield Fault(f"operation {quote(ops.id[op])}: {cause}", ("operations", op, "overlap"))


def warnings(problem: ProblemFields) -> Iterator[str]:
    for each in problem.owners:
        spans = [(problem.ticks(begin), problem.ticks(end, end_of_day=True)) for begin, end in each.overtime]
        downs = [
            (problem.ticks(span[0]), problem.ticks(span[1], end_of_day=True))
            for span in each.unavailable
            if len(span) == 2
        ]
        if spans and not each.shifts:
            yield f"the overtime of {quote(each.id)} has no effect, because without shifts it is always there"
        for begin, end in spans:
            if any(begin < until and since < end for since, until in downs):
                yield f"{quote(each.id)} is unavailable during its overtime from {problem.show(begin)}, and that wins"
