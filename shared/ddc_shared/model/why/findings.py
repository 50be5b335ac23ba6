"""What `why` answers."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Kind = Literal[
    "machine",
    "resource",
    "item",
    "operation",
    "changeover",
    "closed",
    "breakdown",
    "absence",
    "pin",
    "freeze",
    "max_changes",
    "plan",
    "release",
    "length",
    "past",
]
_WORDS: dict[Kind, str] = {
    "machine": "waiting for {}",
    "resource": "waiting for {}",
    "item": "waiting for {} (still to be bought)",
    "operation": "waiting for {} (which must end first)",
    "changeover": "changeovers on {}",
    "closed": "the working hours of {}",
    "breakdown": "{} is down",
    "absence": "{} is away",
    "pin": "held back by the pin of {}",
    "freeze": "held back by the freeze",
    "max_changes": "held back by the cap on changes",
    "plan": "held back by the plan, while its machine stood idle",
    "release": "waiting for release",
    "length": "the order's own length",
    "past": "time that has passed",
}


class Cause(NamedTuple):
    name: str
    """Of a machine, a resource, an item or an operation. Where the kind has none to name, it is the kind again."""
    kind: Kind
    supply: str | None = None

    @classmethod
    def of(cls, kind: Kind) -> "Cause":
        return cls(kind, kind)

    @property
    def words(self) -> str:
        if self.supply:
            return f"waiting for {self.name} (purchase order {self.supply})"
        return _WORDS[self.kind].format(self.name)


@dataclass(frozen=True)
class Wait:
    machine: str
    """Or whatever else its `kind` names."""
    time: float
    ahead: dict[str, float]
    """The products that had it meanwhile, with their changeovers, the longest first."""
    kind: Kind = "machine"
    supply: str | None = None
    """For an item, the receipt that it waited for. Without one, the item is still to be bought."""
    words: str = ""


@dataclass(frozen=True)
class PartSource:
    """So much of an item comes to a product's `operations` from one supply."""

    item: str
    quantity: float
    source: Literal["stock", "receipt", "purchase"]
    supply: str | None
    arrives: float | str
    """A date on the shop's clock, where it has a start. So is `taken`. For a purchase, if it is ordered now."""
    taken: float | str | None
    """When the first of them starts. A made item from stock has no operations: its work was left out."""
    operations: list[str]


@dataclass(frozen=True)
class Why:
    """The time from 0 to the product's `end`, along the `path` of its operations that were ready last.

    It is the sum of `work`, `changeovers`, `closed`, `lags`, `release` and the `waits`.
    """

    product: str
    end: float
    due: float | None
    tardiness: float
    path: list[str]
    work: float
    changeovers: float
    closed: float
    lags: float
    release: float
    """The time before it came in, or was released."""
    waits: list[Wait]
    end_alone: float
    """It could not end earlier in an empty shop."""
    late_alone: bool
    dates: dict[str, str] = field(default_factory=dict)
    """`end`, `due` and `end_alone` on the shop's clock, where it has a start. A whole day stays a day."""
    from_stock: bool = False
    """The order is served wholly from stock, so it has no path and is ready at once."""
    parts: list[PartSource] = field(default_factory=list)
    """Made items from stock, and then the bought parts of the work that has not begun, as they are taken."""
    outages: list[Wait] = field(default_factory=list)
    """The breakdowns and absences among its `closed` time."""
    unavoidable: float = 0
    """The part of its `tardiness` that no capacity could save."""


@dataclass(frozen=True)
class Culprit:
    """A cause of lateness. Together, they have all of a plan's weighted tardiness."""

    machine: str
    """Or whatever else its `kind` names."""
    tardiness: float
    waited: float
    products: list[str]
    kind: Kind = "machine"
    supply: str | None = None
    unavoidable: bool = False
    """No machine, person or overtime could save it."""
    words: str = ""
