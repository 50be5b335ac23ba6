"""The stages of a comparison and of a search for advice. Each is a round of trials, which can run side by side.

Two searches differ by luck, and that must not pass as a gain. So after each scenario has had the same search from the
same plan, the plans change hands. The shop as it is goes on from each scenario's order of work, and keeps the best.
That best order is then timed in each scenario, without a search. What a scenario still gains is its change's.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple, Protocol, Self

from pydantic import BaseModel

from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.values.times import in_words, rounded
from ddc_shared.model.why.analysis import Analysis
from ddc_shared.work.jobs import Job
from ddc_shared.work.meeting.candidates import candidates, combined
from ddc_shared.work.meeting.findings import AS_IS, Advice, Comparison, Scenario
from ddc_shared.work.meeting.scenarios import Situation, starting_from, with_figures
from ddc_shared.work.options import Options, require_fitting

_SHARE_OF_A_CHECK = 4
"""A check for luck gets a quarter of a scenario's search."""
_MOST_COMBINED = 3
_BY_TARDINESS = " The shop has another objective, and these figures hold only for plans with the objective tardiness."
_NONE_LATE = 0, 0


class Trial(BaseModel):
    """One search, which on a server is one job."""

    scenario: int
    start: int | None = None
    """The trial whose plan it starts from, if not from the plan that is being followed."""
    job: str | None = None
    value: tuple[int, float] | None = None
    """Once it has a plan: the late products if they count first, and then the tardiness or else the makespan."""
    error: str | None = None

    @property
    def is_open(self) -> bool:
        return self.value is None and self.error is None

    def note(self, ended: Schedule | Job) -> None:
        late = ended.late_products if ended.objective == "late_products" else 0
        self.value = late or 0, (ended.makespan if ended.objective == "makespan" else ended.tardiness) or 0


def _rank(trial: Trial) -> tuple[int, float]:
    return trial.value or _NONE_LATE


class TrialInput(NamedTuple):
    trial: Trial
    problem: Problem
    options: Options


class Records(Protocol):
    """Whoever runs the trials keeps their problems and their plans."""

    @property
    def situation(self) -> Situation: ...
    def problem(self, trial: Trial) -> Problem: ...
    def plan(self, trial: Trial) -> Schedule: ...


def _with_source(records: Records, trial: Trial) -> Schedule:
    return records.plan(trial).of(records.problem(trial))


class Study(BaseModel):
    """Run the tasks of `next_round`, note their ends in their trials, and ask again until it is `finished`."""

    asks: Literal["compare", "advise"]
    options: Options
    scenarios: list[Scenario]
    trials: list[Trial] = []
    stages_begun: int = 0
    singles: int = 0
    """The scenarios from here on are combinations."""
    is_cancelled: bool = False
    """It still checks what has been tried, but tries nothing new."""
    overrules_objective: bool = False
    warnings: list[str] = []
    error: str | None = None
    comparison: Comparison | None = None
    advice: Advice | None = None

    @classmethod
    def of(cls, scenarios: Sequence[Scenario] | None, options: Options) -> Self:
        """Without scenarios, it looks for advice."""
        if scenarios is not None and not scenarios:
            raise InputError("there is nothing to compare: give at least one change")
        if len(scenarios or ()) > limits.SCENARIOS:
            raise TooLargeError(f"{len(scenarios or ()):,} scenarios are more than the limit of {limits.SCENARIOS}")
        listed = [Scenario(name=AS_IS), *(scenarios or ())]
        return cls(asks="advise" if scenarios is None else "compare", options=options, scenarios=listed)

    @property
    def finished(self) -> bool:
        return bool(self.error or self.comparison or self.advice)

    @property
    def stage(self) -> str:
        return "finished" if self.finished else _STAGES[self.asks][max(0, self.stages_begun - 1)][0]

    def next_round(self, records: Records) -> Iterator[TrialInput]:
        """Raises `InputError` if the shop as it is cannot be planned."""
        before, stages = len(self.trials), _STAGES[self.asks]
        if self.trials and self.trials[0].error:
            self.error = f"the shop as it is has no plan: {self.trials[0].error}"
        while len(self.trials) == before and not self.finished:
            self.stages_begun += 1
            if self.stages_begun > len(stages):
                self._conclude(records)
                return
            for task in stages[self.stages_begun - 1][1](self, records):
                self.trials.append(task.trial)
                yield task

    def _try_all(self, records: Records) -> Iterator[TrialInput]:
        tried = {each.scenario for each in self.trials}
        for number, scenario in enumerate(self.scenarios):
            if number in tried or scenario.error:
                continue
            try:
                require_fitting(self.options, problem := records.situation.with_change(scenario))
            except InputError as error:
                if not number:
                    raise
                self.scenarios[number] = scenario.model_copy(update={"error": str(error)})
                continue
            notes = [each for each in problem.notes if each not in (*self.warnings, *records.situation.problem.notes)]
            self.warnings = self.warnings if number else notes
            self.scenarios[number] = scenario.model_copy(update={"said": [*scenario.said, *notes]})
            if self.asks == "advise" and problem.objective != "tardiness" and Operations.of(problem).given("due"):
                problem = problem.model_copy(update={"objective": "tardiness"})
                self.overrules_objective = True
            yield TrialInput(Trial(scenario=number), _named(problem, scenario.name), self.options)

    def _try_candidates(self, records: Records) -> Iterator[TrialInput]:
        plan = _with_source(records, self.trials[0])
        assert plan.source
        if plan.tardiness and not self.is_cancelled:
            self.scenarios += candidates(plan, Analysis(plan.source, plan).culprits())
        self.singles = len(self.scenarios)
        return self._try_all(records)

    def _try_together(self, records: Records) -> Iterator[TrialInput]:
        """The best for each shortage. One that is no help alone may be so with another."""
        ranked, best = self._ranked(range(1, self.singles)), dict[str | None, Scenario]()
        for number in ranked:
            best.setdefault(self.scenarios[number].id, self.scenarios[number])
        if ranked and self._best(ranked[0]).value != _NONE_LATE and not self.is_cancelled:
            few = list(best.values())[:_MOST_COMBINED]
            self.scenarios += [combined(few[:count]) for count in range(2, len(few) + 1)]
        return self._try_all(records)

    def _take_back(self, records: Records) -> Iterator[TrialInput]:
        done, record = {each.start for each in self.trials if not each.scenario}, _rank(self._best(0))
        shorter = {
            "time_limit": None if self.options.seconds == float("inf") else self.options.seconds / _SHARE_OF_A_CHECK,
            "iterations": self.options.iterations and self.options.iterations // _SHARE_OF_A_CHECK,
        }
        for at, trial in enumerate(list(self.trials)):
            is_new = trial.scenario and trial.start is None and at not in done and record != _NONE_LATE
            if is_new and trial.value is not None and (trial.value < record or self.asks == "compare"):
                problem = starting_from(records.problem(self.trials[0]), records.plan(trial))
                name = f"{AS_IS}, in the order of: {self.scenarios[trial.scenario].name}"
                yield TrialInput(
                    Trial(scenario=0, start=at), _named(problem, name), self.options.model_copy(update=shorter)
                )

    def _hand_over(self, records: Records) -> Iterator[TrialInput]:
        """Advice that is still ahead by its own search needs none."""
        firsts = [each for each in self.trials if each.start is None and each.value is not None]
        own = (at for at, each in enumerate(self.trials) if not each.scenario and each.value == self._best(0).value)
        start, done = next(own), {(each.scenario, each.start) for each in self.trials}
        plan = records.plan(self.trials[start])
        for first in firsts if len(firsts) > 1 else ():
            is_settled = self.asks == "advise" and _rank(first) < _rank(self.trials[start])
            if not is_settled and (first.scenario, start) not in done:
                problem = starting_from(records.problem(first), plan)
                name = f"{self.scenarios[first.scenario].name}, in the best order of: {AS_IS}"
                yield TrialInput(
                    Trial(scenario=first.scenario, start=start), _named(problem, name), Options(iterations=0)
                )

    def _best(self, scenario: int) -> Trial:
        """Of equals the last, so that scenarios that are equally good have the same order of work."""
        own = [each for each in self.trials if each.scenario == scenario]
        return min((each for each in own[::-1] if each.value is not None), key=_rank, default=own[0])

    def _ranked(self, numbers: range) -> list[int]:
        planned = {each.scenario for each in self.trials if each.value is not None}
        return sorted((each for each in numbers if each in planned), key=lambda each: _rank(self._best(each)))

    def _conclude(self, records: Records) -> None:
        as_is, found = _with_source(records, self._best(0)), list[Scenario]()
        for number, scenario in enumerate(self.scenarios):
            if not scenario.error:
                best = self._best(number)
                scenario = scenario.model_copy(update={"job": best.job, "error": best.error})
            found.append(scenario if scenario.error else with_figures(scenario, _with_source(records, best), as_is))
        if self.asks == "compare":
            self.comparison = Comparison(time_unit=as_is.time_unit, scenarios=found)
        else:
            advice = _advice(as_is, found[0], found[1 : self.singles], found[self.singles :], self.is_cancelled)
            self.advice = advice.model_copy(
                update={"summary": advice.summary + _BY_TARDINESS * self.overrules_objective}
            )


_TAKE_BACK = ("checking that no gain is the search's luck", Study._take_back)
_HAND_OVER = ("timing the best order of work in each scenario", Study._hand_over)
_STAGES: dict[str, list[tuple[str, Callable[[Study, Records], Iterator[TrialInput]]]]] = {
    "compare": [("planning each scenario", Study._try_all), _TAKE_BACK, _HAND_OVER],
    "advise": [
        ("planning the shop as it is", Study._try_all),
        ("trying what might help", Study._try_candidates),
        _TAKE_BACK,
        _HAND_OVER,
        ("trying the best together", Study._try_together),
        _TAKE_BACK,
        _HAND_OVER,
    ],
}


def _named(problem: Problem, name: str) -> Problem:
    return problem.model_copy(update={"name": name[:200].strip()})


def _advice(
    plan: Schedule, as_is: Scenario, singles: list[Scenario], several: list[Scenario], is_cancelled: bool
) -> Advice:
    assert plan.source

    def rank(each: Scenario) -> tuple[float, float]:
        return -(each.saves or 0), each.extra_hours or 0

    helpful = list[Scenario]()
    for each in sorted((each for each in singles if (each.saves or 0) > 0), key=rank):
        if not (each.kind == "receipt" and any(other.id == each.id and rank(other) == rank(each) for other in helpful)):
            helpful.append(each)  # of two dates that save the same, only the later
    most = max((each.saves or 0 for each in helpful), default=0)
    together = min((each for each in several if (each.saves or 0) > most), key=rank, default=None)
    unavoidable = rounded(sum(each.tardiness for each in Analysis(plan.source, plan).culprits() if each.unavoidable))
    late, lost = (in_words(each, plan.time_unit) for each in (as_is.tardiness or 0, unavoidable))
    summary = (
        f"The weighted tardiness is {late}" + f", of which no capacity could save {lost}" * bool(unavoidable) + "."
    )
    if is_cancelled or any(each.error for each in singles):
        summary += " Not every change could be tried."
    elif not (helpful or together):
        summary += " Nothing helps: no overtime, machine, person or earlier delivery was found that saves any of it."
    return Advice(
        time_unit=plan.time_unit,
        as_is=as_is,
        unavoidable=unavoidable,
        advice=helpful,
        together=together,
        no_help=[each for each in singles if (each.saves or 0) <= 0],
        summary=summary if as_is.tardiness else "No order is late, so there is nothing to save.",
    )
