"""Schedules tree-structured products on machines that need changeovers.

    >>> import ddc
    >>> schedule = ddc.solve(ddc.read("examples/product-a.json"), algorithm="ddc")
    >>> schedule.makespan
    32

The names in `__all__` are the whole public Python interface.
"""

from ddc.client import Client
from ddc.library import combine, explain, generate, overview, read, read_schedule, risk, solve, work_lists
from ddc.meeting import advise, compare
from ddc.replanning import promise, why
from ddc.shop import Shop
from ddc_shared import VERSION as __version__
from ddc_shared.errors import ConflictError, DdcError, Fault, InputError, NotFoundError, UnavailableError
from ddc_shared.formats.files import write
from ddc_shared.formats.understood import Understood
from ddc_shared.formats.uploads import Upload
from ddc_shared.model.checker import check
from ddc_shared.model.parts import Alternative, ChangeoverRule, Item, Machine, Operation, Resource, Shift, Supply
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.diff import diff
from ddc_shared.model.schedule import Schedule, ScheduledChangeover, ScheduledOperation, ScheduledProduct
from ddc_shared.work.jobs import Batch, Campaign, Job
from ddc_worker.plugins.registry import algorithm

__all__ = [
    "Alternative",
    "Batch",
    "Campaign",
    "ChangeoverRule",
    "Client",
    "ConflictError",
    "DdcError",
    "Fault",
    "InputError",
    "Item",
    "Job",
    "Machine",
    "NotFoundError",
    "Operation",
    "Problem",
    "Resource",
    "Schedule",
    "ScheduledChangeover",
    "ScheduledOperation",
    "ScheduledProduct",
    "Shift",
    "Shop",
    "Supply",
    "UnavailableError",
    "Understood",
    "Upload",
    "__version__",
    "advise",
    "algorithm",
    "check",
    "combine",
    "compare",
    "diff",
    "explain",
    "generate",
    "overview",
    "promise",
    "read",
    "read_schedule",
    "risk",
    "solve",
    "why",
    "work_lists",
    "write",
]
