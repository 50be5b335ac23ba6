"""How a problem is to be solved."""

from typing import Annotated, Literal

from pydantic import Field

from ddc_shared import limits
from ddc_shared.errors import InputError
from ddc_shared.model.draft import Draft
from ddc_shared.model.values.fields import Model

Algorithm = Literal["search", "cpsat", "ddc", "acpm", "acpm-pure"]
DEFAULT_ALGORITHM: Algorithm = "search"
DEFAULT_SECONDS = 2.0

Seconds = Annotated[float, Field(strict=True, ge=0, le=limits.TIME_LIMIT_SECONDS, allow_inf_nan=False)]
Count = Annotated[int, Field(strict=True, ge=0, le=2**53)]
Threads = Annotated[int, Field(strict=True, ge=1, le=limits.THREADS)]


class Options(Model):
    """The paper's algorithms are single passes: they use only `algorithm`."""

    algorithm: Algorithm = DEFAULT_ALGORITHM
    time_limit: Seconds | None = None
    iterations: Count | None = None
    seed: Count = 0
    threads: Threads = 1

    @property
    def is_anytime(self) -> bool:
        """Whether the algorithm improves its schedule for as long as it is allowed."""
        return self.algorithm in ("search", "cpsat")

    @property
    def seconds(self) -> float:
        """The time allowed. With `iterations` alone, the clock has no say in a `search`."""
        if self.time_limit is not None:
            return self.time_limit
        return float("inf") if self.iterations is not None and self.algorithm == "search" else DEFAULT_SECONDS


def require_fitting(options: Options, problem: Draft) -> None:
    if problem.replanning and problem.replanning.promised and getattr(options, "ready_by", None):
        raise InputError("a promise takes a time_limit, not ready_by")
    if problem.replanning and problem.replanning.is_restrained and options.algorithm != "search":
        raise InputError(f"max_changes, freeze and a promise need the algorithm search, not {options.algorithm}")
