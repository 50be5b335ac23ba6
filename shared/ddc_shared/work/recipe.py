"""What a generated problem is to look like. The same recipe always gives the same problem."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field, ValidationInfo, field_validator

from ddc_shared import limits
from ddc_shared.model.values.fields import Model

Shape = Literal["bushy", "routed", "deep", "balanced", "chain"]

_Size = Annotated[int, Field(strict=True, ge=1, le=limits.OPERATIONS)]
_Duration = Annotated[int, Field(strict=True, ge=0, le=1_000_000)]
_Crew = Annotated[int, Field(strict=True, ge=0, le=limits.CAPACITY)]
_Factor = Annotated[float, Field(strict=True, ge=0, allow_inf_nan=False)]
_Share = Annotated[_Factor, Field(le=1)]
_Count = Annotated[int, Field(strict=True, ge=0, le=1000)]

_IN_A_NAME_UNLESS_DEFAULT = {
    "arity": "a",
    "types": "t",
    "products": "p",
    "min_duration": "min",
    "max_duration": "max",
    "changeover_ratio": "c",
    "skew": "skew",
    "alternatives": "alt",
    "max_lag": "lag",
    "max_release": "rel",
    "due_factor": "due",
    "shifts": "sh",
    "operators": "op",
    "setters": "set",
    "overlaps": "over",
    "no_waits": "nw",
    **{
        name: name.replace("_", "")
        for name in ("skills", "ovens", "outside", "absences", "overtime", "no_pauses", "afters", "pins", "parts")
    },
}


class Recipe(Model):
    """The size, shape and seed of a random problem."""

    model_config = ConfigDict(validate_default=True, use_attribute_docstrings=True)

    operations: _Size
    machines: _Size = 10
    types: _Size = 4
    shape: Shape = "bushy"
    """bushy: each operation feeds a random earlier one. routed: chains of about five that join at random.
    deep: each feeds one of the last 2 x machines. balanced: `arity` feeders each. chain: one feeder each."""
    arity: _Size = 2
    """Feeders per operation in a balanced tree. The other shapes ignore it."""
    products: _Size = 1
    """The number of trees. They share the operations equally."""
    seed: Annotated[int, Field(strict=True, ge=0, le=2**53)] = 0
    """Of the random choices."""
    min_duration: _Duration = 1
    max_duration: _Duration = 99
    changeover_ratio: Annotated[_Factor, Field(le=1000)] = 1.0
    """Mean changeover over mean duration. Each rule is uniform in 0.5 to 1.5 times that mean, rounded to a
    whole number. 0 gives no rules."""
    skew: _Share = 0.0
    """The share of operations sent to the bottleneck, M1, before the rest are spread over all machines.
    M1 expects skew + (1 - skew) / machines of the load: 0 is an even shop, 1 puts everything on M1."""
    alternatives: Annotated[int, Field(strict=True, ge=1, le=10)] = 1
    """The most machines that can run one operation. The further ones take 1 to 1.5 times as long."""
    max_lag: _Duration = 0
    """One operation in five has a lag, of up to this."""
    max_release: _Duration = 0
    """Each product is released at a time up to this."""
    due_factor: Annotated[_Factor, Field(le=100)] = 0.0
    """Above 0, products have weights and due dates, and the objective is tardiness. A due date lies after the release
    by the product's longest path and 0 to 1 times this factor times the mean load of a machine."""
    shifts: Annotated[int, Field(strict=True, ge=0, le=3)] = 0
    """Above 0, times are minutes, and each machine works from one to this many shifts of eight hours on weekdays."""
    operators: _Crew = 0
    """Above 0, every operation needs one of so many operators."""
    setters: _Crew = 0
    """Above 0, every changeover needs one of so many setters."""
    overlaps: _Share = 0.0
    """The share of operations whose successor may start when half of their work is left."""
    no_waits: _Share = 0.0
    """The share of operations whose successor must start at once, of those where that is sure to be possible."""
    skills: _Count = 0
    """Above 0, so many people have skills, and half of the operations need one."""
    ovens: _Share = 0.0
    """The share of operations that run in an oven."""
    outside: _Share = 0.0
    """The share of operations that go to an outside supplier."""
    absences: _Count = 0
    """How often one of each resource is away."""
    overtime: _Count = 0
    """On how many Saturdays each machine with shifts works."""
    no_pauses: _Share = 0.0
    """The share of operations that run in one piece, or on unattended."""
    afters: _Share = 0.0
    """The share of operations that also come after another."""
    pins: _Count = 0
    """How many products have their last operation fixed."""
    parts: _Share = 0.0
    """The share of operations that use a bought part."""

    @field_validator("products")
    @classmethod
    def _each_product_has_an_operation(cls, products: int, info: ValidationInfo) -> int:
        operations = info.data.get("operations", products)
        if products > operations:
            raise ValueError(f"must not be more than operations ({operations:,}), but is {products:,}")
        return products

    @field_validator("max_duration")
    @classmethod
    def _durations_form_a_range(cls, longest: int, info: ValidationInfo) -> int:
        shortest = info.data.get("min_duration", longest)
        if longest < shortest:
            raise ValueError(f"must not be less than min_duration ({shortest:,}), but is {longest:,}")
        return longest

    @field_validator("changeover_ratio")
    @classmethod
    def _changeovers_are_within_limits(cls, ratio: float, info: ValidationInfo) -> float:
        machines, types = info.data.get("machines", 1), info.data.get("types", 1)
        if ratio and (rules := machines * types * (types - 1)) > limits.RULES:
            raise ValueError(
                f"above 0 needs {rules:,} rules for {machines:,} machines and {types:,} types, "
                f"more than the limit of {limits.RULES:,}: use fewer machines or types"
            )
        longest_with_changeover = info.data.get("max_duration", 0) * (1 + 1.5 * ratio) + 1
        if info.data.get("operations", 1) * longest_with_changeover > limits.TIME:
            raise ValueError(
                f"lets the times add up to more than the limit of {limits.TIME:,}: lower it or max_duration"
            )
        return ratio

    @property
    def name(self) -> str:
        """Such as `bushy-1000x20-s3`, or `bushy-1000x20-t8-c0.2-s3` with fields that are not the default."""
        details = [
            f"{tag}{getattr(self, field)}".removesuffix(".0")
            for field, tag in _IN_A_NAME_UNLESS_DEFAULT.items()
            if getattr(self, field) != Recipe.model_fields[field].default
        ]
        return "-".join([self.shape, f"{self.operations}x{self.machines}", *details, f"s{self.seed}"])
