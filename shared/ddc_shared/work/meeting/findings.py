"""What `compare` and `advise` answer."""

from typing import Any, Literal

from pydantic import Field

from ddc_shared.model.values.times import TimeUnit
from ddc_shared.work.jobs import View

AS_IS = "as is"
Remedy = Literal["overtime", "resource", "machine", "receipt"]


class Shifted(View):
    """A product that is so much less or more late. Without a due date, it ends so much earlier or later."""

    id: str
    order: str
    by: int | float


class Scenario(View):
    """A change, and the best plan that was found with it. One with an `error` has no figures."""

    name: str
    change: dict[str, Any] = Field(default_factory=dict)
    """A part of a JSON problem."""
    kind: Remedy | None = None
    """Of advice, as is `id`: a machine, a resource, a skill, a receipt, or an item that has none."""
    id: str | None = None
    error: str | None = None
    said: list[str] = Field(default_factory=list)
    """What the change adds and replaces, and any warnings."""
    extra_hours: int | float | None = None
    """Working hours until the plan's end. In a shop without a unit of time, a plain time."""
    tardiness: int | float | None = None
    """Weighted, as is `saves`."""
    saves: int | float | None = None
    late: int | None = None
    """Orders."""
    days_late: int | float | None = None
    """Of all orders together, and not weighted."""
    makespan: int | float | None = None
    gains: list[Shifted] = Field(default_factory=list)
    losses: list[Shifted] = Field(default_factory=list)
    job: str | None = None
    """On a server, the job that has its plan."""


class Comparison(View):
    time_unit: TimeUnit | None
    scenarios: list[Scenario]
    """The first is the shop as it is."""


class Advice(View):
    time_unit: TimeUnit | None
    as_is: Scenario
    unavoidable: int | float
    """The weighted tardiness that no capacity could save. An earlier receipt may."""
    advice: list[Scenario]
    """Each saves something, and the first most."""
    together: Scenario | None
    """Several of the changes at once, if that saves more than any one."""
    no_help: list[Scenario]
    """The others that were tried."""
    summary: str


class Meeting(View):
    """A comparison or a search for advice on a server. Its jobs are those of the batch with the same id."""

    id: str
    stage: str
    """What it is doing, in words."""
    done: int
    """Of the `total` jobs so far. Each stage adds some."""
    total: int
    finished: bool
    error: str | None = None
    comparison: Comparison | None = None
    advice: Advice | None = None
