"""The numbers that tune annealing with exact times. They were chosen on order books and on single machines."""

PLACES_PER_SLICE, TRIES_PER_PLACE = 4_000, 6
"""Several moves are drawn before the cursor goes on, so that they share the cost of listing its machine's work."""
FORWARD, BACKWARD = (0.15, 0.15, 64, 8.0), (25.0, 0.06, 8, 1.0)
"""A cycle's first temperature in costs of a typical move, the share of it that is left at the end, how many operations
a move may reorder, and a trial's `hope`. Backward, every operation has a cost, so a poor move shows at once."""
FIRST_SWEEPS, SWEEPS_AT_FULL_HEAT, LONGEST_SWEEPS = 10, 300, 4_000
"""Lengths of cycles, in passes through the list. A short one is cooler, as it could not build again what it melts."""

LONGEST_LINE, LONGEST_WINDOW, MOST_SENT = 64, 600, 12
"""A move reorders at most so many operations of a machine, within so many places, or sends so many to another."""
REROUTING_PERCENT, SWAP_PERCENT = 30, 30
"""Of the moves: to another machine; two blocks swap across a third. In the rest, two neighbouring blocks swap."""
ADDED_MARGIN, ADDED_MEMORY, LEAST_ADDED = 2.5, 0.01, 0.02
"""A move is timed only if the changeover time that it adds is like that of moves that were taken (after Subramanian
and Farias): within about so many times their mean, which each moves by this share, plus so many mean durations."""
RECORDS_PER_SWEEP = 16
"""The best list is copied at most so often, which keeps that cheap."""

TOO_EARLY = 30
"""Backward, an operation that starts before it may costs as much as so many others that end that much earlier."""
TAILS, LONGEST_UNPLACED = 5, 80
"""With side constraints: the ever shorter parts of the plan on which a cycle's order is tried, and the most passes of a
cycle. Longer ones would only perfect what the side constraints then spoil."""

FIRST_TURN, RARE_TURN, WELL_AHEAD = 4, 6, 0.0005
"""For tardiness, exact times first run in this slice. One slice in so many goes to whichever search is behind, and
they count as ahead if they have beaten the graph by this share."""
WARMTH_POWER, WARMEST, WARMTH_RANGE = 0.45, 12, (-1.2, 1.0)
"""The more is late, the more a move changes. So the temperature grows with this power of the tardiness, up to this
factor. Each cycle also draws a power of 2 from this range."""
END_WEIGHT, GAP_WEIGHT = 0.01, 0.3
"""In mean weights, the cost of each end and each changeover. They give a slope to moves that no due date feels yet."""
SOFT_FINE, SOFTNESS = 60, 4
"""In mean durations, for `late_products`: the fine as annealing sees it, and the lateness that costs half of it."""
