"""What `compare` and `advise` ask of a server."""

from typing import Any

from ddc_shared.model.values.fields import Model, Moment
from ddc_shared.work.options import Count, Seconds


class AdviseRequest(Model):
    now: Moment | None = None
    """By default that of the job's plan, or the present in a kept shop."""
    time_limit: Seconds | None = None
    """For each scenario."""
    iterations: Count | None = None
    seed: Count = 0


class CompareRequest(AdviseRequest):
    scenarios: tuple[dict[str, Any], ...] = ()
    """Each is a change, with a `name`. In a form this field is JSON, and each of the `files` is a further one."""
