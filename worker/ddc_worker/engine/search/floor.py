"""The working memory of dispatching."""

from typing import NamedTuple

import numpy as np

from ddc_shared.model.values.columns import dense_ranks
from ddc_worker.engine.core.jit import Ints, Records, integers
from ddc_worker.engine.core.shop import Shop, column, with_modes_listed
from ddc_worker.engine.search.heaps import ENTRY

_SHELVES = 16
"""A machine keeps its waiting operations in one heap for each type. Beyond this many, types share."""

_LOOKAHEAD = 4
"""In mean durations. With releases and lags, machines do not hear of what is further off: lists stay short."""

_MACHINE = np.dtype(
    [
        (name, np.int64)
        for name in ("last", "free", "worked", "work_left", "wakes", "coming", "first_shelf", "booking", "set_for")
    ]
)
_SHELF = np.dtype([("base", np.int64), ("size", np.int64)])
_TICKET = np.dtype(
    [
        ("ready", np.int64),  # in the machine's working time
        ("extra", np.int64),  # how much longer it takes here than on its quickest machine
        ("share", np.int64),  # of its duration, in the machine's work left; NONE if it is not offered here
        ("op", np.uint32),
        ("record", np.uint32),
        ("machine", np.uint32),
        ("shelf", np.uint32),
        ("next", np.int64),
    ]
)


class Floor(NamedTuple):
    """A ticket is *coming*, on its machine's linked list, until its operation has arrived and it is shelved."""

    machines: Records
    shelves: Records
    tickets: Records
    first_ticket: Ints  # by operation, as is `ready`
    ready: Ints
    shelved: Records
    events: Records  # a machine wakes, or, as ~op, an operation comes into view
    lookahead: int


def new_floor(shop: Shop) -> tuple[Shop, Floor]:
    """With the shop whose records the tickets name."""
    listed, owner, record = with_modes_listed(shop)
    tickets, work = np.zeros(len(owner), _TICKET), listed.ops[record]
    first = np.searchsorted(owner, np.arange(shop.size + 1))
    kind = work["group"] % _SHELVES if shop.changes_over else 0
    keys, shelf_of = dense_ranks(work["machine"].astype(np.int64) * _SHELVES + kind)
    tickets["op"], tickets["record"], tickets["machine"], tickets["shelf"] = owner, record, work["machine"], shelf_of
    tickets["extra"] = work["duration"] - np.minimum.reduceat(work["duration"], first[:-1])[owner]
    floor = Floor(
        machines=np.zeros(shop.machines + 1, _MACHINE),
        shelves=np.zeros(len(keys), _SHELF),
        tickets=tickets,
        first_ticket=first,
        ready=integers(shop.size),
        shelved=np.zeros(len(tickets), ENTRY),
        events=np.zeros(len(tickets) + 2 * shop.size + 1, ENTRY),
        lookahead=int(_LOOKAHEAD * column(shop, "duration").mean()),
    )
    floor.machines["first_shelf"] = np.searchsorted(keys, np.arange(shop.machines + 1) * _SHELVES)
    floor.shelves["base"][1:] = np.bincount(shelf_of).cumsum()[:-1]
    return listed, floor
