"""The numbers that tune repair. They were chosen on order books after a day's breakdown."""

OPERATIONS_PER_SLICE, CALL_IN_OPERATIONS = 2_500_000, 300
"""A trial costs a look at each operation, and at least as much as the latter."""
COLD, HOT = 0.25, 2.75
"""In prices of a change. When it is cold, a useless change is seldom kept."""
FIRST_CYCLE, COOLING_SHARE = 50, 0.85
"""In trials for each operation. This one stays cold, as a large book gets no further. Each later one is twice as long,
and cools during this share."""
OVERSHOOT = 1.2
"""The plan may pass the cap by this factor until the price brings it back, or no large move could be made near it."""
REBUILDING_PASSES, TRIALS_PER_PASS = 250, 6
"""For a promise, dispatching builds a whole new plan beside the repair, with about as much time."""

UNDO_SHARE = 0.12
"""Of the moves. These undo an earlier change, which frees room under the cap."""
NEW_SHARE, NEW_SHARE_IN_A_PROMISE = 0.08, 0.4
"""These begin at a new operation, which costs no change to move."""
LATE_SHARE = 0.4
"""These pull the last steps of a late product forward."""
RANDOM_SHARE = 0.04
"""These begin anywhere. The rest begin where lateness passes from one operation to the next."""
EARLIEST_SHARE = 0.02
"""The least share of all lateness, from the front, among which such a place is drawn."""
PUSH_SHARE = 0.55
"""These push the earlier of the two back, and the others pull the later one forward."""
PRODUCT_SHARE, BRANCH_SHARE, SINGLE_SHARE = 0.1, 0.1, 0.5
"""What moves with the operation: its product, its feeders, or nothing. Otherwise its next neighbours do."""
NEW_WORK_IN_BRANCHES = 2.5
"""New work that is pulled takes its feeders or its product along so many times as often."""
WHOLE_RUN_SHARE = 0.7
"""Of undoing: the unchanged neighbours go back with the operation."""
TO_THE_ROOT_SHARE, EAGER_SHARE = 0.5, 0.85
"""All that a pulled operation feeds is placed anew; a successor that would lose its slack is."""

MOST_MOVED, MOST_PLACES, LONGEST_RUN = 400, 300, 10
"""Operations in a move, gaps tried for each, and neighbours that go along. They bound the cost of a trial."""
LONGEST_PUSH = 400
"""In mean durations. The length is drawn on a logarithmic scale, as are the weights below."""
END_WEIGHT_PULLED, END_WEIGHT_PUSHED, END_WEIGHT_RANGE = 30, 1, 1e-4
"""In the choice of a gap, the most that ending later costs beside delaying the next, and the least as a share of it."""
END_WEIGHT_LATE, END_WEIGHT_RANGE_LATE = 3, 0.01
LEAST_CHANGE_WEIGHT = 0.02
"""Likewise for a change, in mean durations. The most is 1."""
CHANGEOVER_WEIGHT, NOISE = 0.3, 0.2
"""Likewise for added changeover time, and for chance, in mean durations."""
WAITING_FOR_A_FEEDER = 0.3
"""How much of its lateness another machine might save an operation that waits for a feeder, not for its machine."""
