"""The working memory of dispatching."""

from typing import NamedTuple

import numpy as np

from ddc_shared.model.values.columns import dense_ranks
from ddc_worker.engine.core.jit import Ints, Records, integers
from ddc_worker.engine.core.shop import JobShop, column, with_modes_listed
from ddc_worker.engine.dispatching import parameters
from ddc_worker.engine.dispatching.heaps import ENTRY

_MACHINE = np.dtype(
    [
        (name, np.int64)
        for name in ("last", "free", "worked", "work_left", "wakes", "coming", "first_heap", "booking", "set_for")
    ]
)
_HEAP = np.dtype([("base", np.int64), ("size", np.int64)])
_CANDIDATE = np.dtype(
    [
        ("ready", np.int64),  # in the machine's working time
        ("extra", np.int64),  # how much longer it takes here than on its quickest machine
        ("share", np.int64),  # of its duration, in the machine's work left; NONE if it is not offered here
        ("op", np.uint32),
        ("record", np.uint32),
        ("machine", np.uint32),
        ("heap", np.uint32),
        ("next", np.int64),
    ]
)


class Queues(NamedTuple):
    """A candidate is *coming*, on its machine's linked list, until its operation has arrived and it is queued."""

    machines: Records
    heaps: Records
    candidates: Records
    first_candidate: Ints  # by operation, as is `ready`
    ready: Ints
    queued: Records
    events: Records  # a machine wakes, or, as ~op, an operation comes into view
    lookahead: int


def new_queues(shop: JobShop) -> tuple[JobShop, Queues]:
    """With the shop whose records the candidates name."""
    listed, owner, record = with_modes_listed(shop)
    candidates, work = np.zeros(len(owner), _CANDIDATE), listed.ops[record]
    first = np.searchsorted(owner, np.arange(shop.size + 1))
    kind = work["group"] % parameters.HEAPS if shop.changes_over else 0
    keys, heap_of = dense_ranks(work["machine"].astype(np.int64) * parameters.HEAPS + kind)
    candidates["op"] = owner
    candidates["record"] = record
    candidates["machine"] = work["machine"]
    candidates["heap"] = heap_of
    candidates["extra"] = work["duration"] - np.minimum.reduceat(work["duration"], first[:-1])[owner]
    queues = Queues(
        machines=np.zeros(shop.machines + 1, _MACHINE),
        heaps=np.zeros(len(keys), _HEAP),
        candidates=candidates,
        first_candidate=first,
        ready=integers(shop.size),
        queued=np.zeros(len(candidates), ENTRY),
        events=np.zeros(len(candidates) + 2 * shop.size + shop.machines + 1, ENTRY),
        lookahead=int(parameters.LOOKAHEAD * column(shop, "duration").mean()),
    )
    queues.machines["first_heap"] = np.searchsorted(keys, np.arange(shop.machines + 1) * parameters.HEAPS)
    queues.heaps["base"][1:] = np.bincount(heap_of).cumsum()[:-1]
    return listed, queues
