"""The numbers that tune annealing on the graph. They were chosen on trees, public job shops and order books."""

LONGEST_ROUND, SHORTEST_ROUND = 16, 5
"""Iterations, after which the windows are joined, and cut elsewhere. Rounds get shorter towards the end of a cycle."""
ALONE_AT_THE_END = 0.1
"""Both sides of a cut may use the same slack, so this share of a cycle is left for mending that."""
GOLDEN = 0.381966
"""The cuts move on by this share of a window, which spreads them most evenly."""

GROWTH = 0.55
"""A cycle's length as a share of all before it."""
LONGEST_PER_SIZE_SQUARED = 0.3
"""Beyond this, many cycles of different kinds find more than one longer cycle does."""
UNJUDGED, QUENCH = 0.6, 0.08
"""Shares of a cycle: its start is too hot to set a record, and at its end the temperature falls to 0."""
NARROWING, QUENCHED_WIDTH = 0.62, 0.3
"""The soft maximum narrows by this share over a cycle, and to this share at its end, so that it ends nearly exact."""
POLISHING_LENGTH, POLISHING_WIDTH, POLISHING_HOT, POLISHING_COLD = 0.25, 0.5, 0.45, 0.5
"""As shares of those of the cycle that gained nothing."""
MOST_BOLD, GIVING_WAY_SHARE, BOLDNESS = 2, 0.4, (40, -20)
"""In a cycle, up to so many late products are bold, and in this share of the cycles another gives way. Their leads
grow by about these factors."""
GROWTH_WHILE_TRADING, MARGIN_OF_A_WALK, STALE_TRADES = 0.05, 0.2, 12
"""With due dates in shifts, many short cycles find more than few long ones. Each goes on from the last, if that ended
within about this share of the best. After so many that gained nothing, one starts afresh."""
LEAST_LONGEST, SHORTEST_VARIED = 200, 0.1
"""Cycles grow to at least so many iterations. Varied ones are at least this share of the longest."""

SMALLEST_WINDOW = 750
"""Of a schedule that threads share, in operations. Smaller ones are mostly edge."""
FIRST_BUILDS = 24
"""Passes of dispatching before the first cycle."""
FIRST_SHARE = 0.5
"""Passes of dispatching for each iteration of the first cycle."""
AFRESH_IN, LEAST_BUILDS_AFRESH = 3, 8
"""A fresh start is this many times shorter than a cycle, with so many more passes. One cycle in as many is not one."""
LEAST_SHARE, MOST_SHARE = 1 / 32, 2.0
"""Passes of dispatching for each iteration of annealing. The share grows while annealing adds little."""
CLOSE = 1.025
"""Dispatching that comes so close to the best has found where the bottleneck is, and annealing only tidies up."""
TIDYING = 40
"""The iterations of a cycle that only tidies up."""
OPERATIONS_PER_SLICE, CALL_IN_OPERATIONS = 100_000, 200
"""A pass of dispatching costs at least as much as the latter, for the Python around it."""

NEAR, FAR = 2, 40
"""How many places along the machine a move looks: as a rule, and now and then."""
FAR_IN_64, FAR_IN_64_IF_CRITICAL = 6, 22
"""How often it looks far. That costs time, and pays most on the critical path."""
CRITICAL_WIDTHS = 6
"""An operation counts as critical if its slack is below this many widths of the soft maximum."""
LONGEST_RUN = 8
"""Operations of one type that move together."""
HOPELESS = 3
"""In units of the temperature: a move that loses more is all but never taken."""
COST_PER_PLACE = 0.03
"""In units of the temperature. There are more far moves than near ones, and without this they stir too much."""

LEEWAY = 1.0
"""In mean durations, added to each limited wait. A sweep's times are blurred by as much, and decoding mends it."""
PARTING = 0.15
"""The chance that a new load does not wait for one of its last members. Full loads could otherwise never trade any."""
MARGIN_OF_FIXED = 0.5
"""In mean durations. It makes delaying fixed work dearer than delaying a product."""
PULLS_WITH_FINES, SAVED_SHARE = (-0.5, 3.0), 0.2
"""For `late_products`: the pull on products that are given up and on the others, and the most that a cycle tries to
save of those that are late."""
