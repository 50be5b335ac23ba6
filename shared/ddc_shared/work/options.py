"""How a problem is to be solved."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, WithJsonSchema, field_validator

from ddc_shared import limits
from ddc_shared.errors import Fault, InputError
from ddc_shared.model.materials.faults import shortfalls
from ddc_shared.model.problem_fields import ProblemFields
from ddc_shared.model.tables.expansion import why_idle
from ddc_shared.model.values.faults import did_you_mean, quote
from ddc_shared.model.values.fields import Length, Model, as_length, length_in
from ddc_shared.model.values.times import rounded

OPTIMISERS = ("search", "cpsat")
BUILT_IN = (*OPTIMISERS, "ddc", "acpm", "acpm-pure", "bfsm", "dcp")
NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$"


def _is_a_name(name: str) -> str:
    if not re.fullmatch(NAME_PATTERN, name):
        raise ValueError(f"must be one of {', '.join(BUILT_IN)}, or the name of a plug-in, not {quote(name)}")
    return name


Algorithm = Annotated[
    str,
    AfterValidator(_is_a_name),
    WithJsonSchema({"type": "string", "pattern": NAME_PATTERN, "examples": [*BUILT_IN]}),
]
DEFAULT_ALGORITHM = "search"
DEFAULT_SECONDS = 2.0

Seconds = Annotated[float, Field(strict=True, ge=0, le=limits.TIME_LIMIT_SECONDS, allow_inf_nan=False)]
Count = Annotated[int, Field(strict=True, ge=0, le=2**53)]
Threads = Annotated[int, Field(strict=True, ge=1, le=limits.THREADS)]


class Options(Model):
    """The paper's algorithms are single passes: they use only `algorithm` and `buffer`."""

    algorithm: Algorithm = DEFAULT_ALGORITHM
    time_limit: Seconds | None = None
    iterations: Count | None = None
    seed: Count = 0
    threads: Threads = 1
    buffer: Annotated[Literal["off"] | Length | None, Field(exclude_if=lambda value: value is None)] = None
    """Plan just in time, to end so long before each due date. By default the problem's, or the earlier plan's."""

    @field_validator("buffer", mode="wrap")
    @classmethod
    def _is_off_or_a_length(cls, value: Any, _handler: Any) -> Any:
        return value if value is None or value == "off" else as_length(value)

    @property
    def is_anytime(self) -> bool:
        """Whether the algorithm improves its schedule for as long as it is allowed."""
        return self.algorithm in OPTIMISERS

    @property
    def is_plugin(self) -> bool:
        return self.algorithm not in BUILT_IN

    @property
    def seconds(self) -> float:
        """The time allowed. With `iterations` alone, the clock has no say in a `search`."""
        if self.time_limit is not None:
            return self.time_limit
        return float("inf") if self.iterations is not None and self.algorithm == "search" else DEFAULT_SECONDS


def unknown_algorithm(name: str, plugins: Iterable[str], faults: Iterable[str]) -> InputError:
    known = [*BUILT_IN, *plugins]
    message = f"algorithm must be one of {', '.join(known)}, not {quote(name)}{did_you_mean(name, known)}"
    return InputError([Fault("; ".join([message, *faults]), ("algorithm",))])


def buffer_for(options: Options, problem: ProblemFields) -> float | None:
    """In the problem's unit. A plug-in's plan is taken as it is."""
    if options.buffer == "off" or options.is_plugin:
        return None
    if options.buffer is not None:
        return rounded(min(limits.TIME, length_in(problem.time_unit, options.buffer, "buffer")))
    return problem.replanning.buffer if problem.buffer is None and problem.replanning else problem.buffer


def require_fitting(options: Options, problem: ProblemFields) -> None:
    if not problem.replanning and (idle := why_idle(problem)):
        raise InputError(idle)
    if buffer_for(options, problem) is None and options.buffer not in (None, "off"):
        raise InputError(f"a buffer needs one of the algorithms {', '.join(BUILT_IN)}, not a plug-in")
    if faults := list(shortfalls(problem)):
        raise InputError(faults)
    if problem.replanning and problem.replanning.promised and getattr(options, "ready_by", None):
        raise InputError("a promise takes a time_limit, not ready_by")
    if problem.replanning and problem.replanning.has_stability_limits and options.algorithm != "search":
        raise InputError(f"max_changes, freeze and a promise need the algorithm search, not {options.algorithm}")
