"""The numbers that tune annealing with exact times. They were chosen on order books and on single machines."""

PLACES_PER_SLICE, TRIES_PER_PLACE = 6_000, 8
"""Several moves are drawn before the cursor goes on, so that they share the cost of listing its machine's work."""
HOPE_FORWARD, HOPE_BACKWARD = 8.0, 1.0
"""See `timing.TRIAL`. Backward, every operation has a cost, so a poor move shows at once."""
QUENCH, QUENCHED = 0.1, 0.03
"""In this last share of a cycle, the temperature falls to this share of itself."""
FIRST_SWEEPS, SWEEPS_TO_START_HOTTEST, LONGEST_SWEEPS = 10, 300, 6_000
"""Lengths of cycles, in passes through the list. A short one is cooler, as it could not build again what it melts."""

SHORTEST_LINE, LONGEST_LINE, USUAL_WINDOW, LONGEST_WINDOW = 7, 100, 100, 600
"""A move reorders some of a machine's next operations: as many as lie in the usual window, within these limits."""
MOST_SENT = 12
"""Operations that one move sends to another machine."""
REROUTING_PERCENT, SWAP_PERCENT = 30, 30
"""Of the moves: to another machine; two blocks swap across a third. In the rest, two neighbouring blocks swap."""
SINGLE_PERCENT = 45
"""Of those moves: the blocks that move are single operations."""
ADDED_MEMORY, LEAST_ADDED = 0.01, 0.1
"""A move is timed only if the changeover time that it adds is like that of moves that were taken (after Subramanian
and Farias): within about their mean, which each moves by this share, plus so many mean durations."""
RECORDS_PER_SWEEP = 16
"""The best list is copied at most so often, which keeps that cheap."""

HOT_FOR_WIP, HOT_FOR_THE_BUFFER, COOLED = 25.0, 0.8, 0.1
"""For a plan just in time: first temperatures in costs of a typical move, and the share left before the quench."""
TOO_EARLY = 30
"""Backward, an operation that starts before it may costs as much as so many others that end that much earlier."""
TAILS, LONGEST_UNPLACED = 5, 80
"""With side constraints: the ever shorter parts of the plan on which a cycle's order is tried, and the most passes of a
cycle. Longer ones would only perfect what the side constraints then spoil."""

STALLED = 3
"""The search on the graph has stalled if it has run so many times as long as it took to find its best."""
FIRST_TURN, RARE_TURN, WELL_AHEAD = 4, 8, 0.01
"""For tardiness, exact times first run in this slice. One slice in so many goes to whichever search is behind, and
they count as ahead if they have beaten the graph by this share."""
HOTTEST, HALF_AS_HOT_AT = 1.5, 25
"""The more is late, the more a move changes. So a cycle's first temperature nears so many costs of a typical move as
the tardiness grows, and has half of that at a tardiness of so many."""
TEMPERATURE_RANGE, COOLED_RANGE = (0.5, 2.0), (0.04, 0.4)
"""Each cycle draws a factor on that temperature, and the share of it that is left before the quench."""
SWEEPS_TO_START_AFRESH, AFRESH_SHARE, MELTING = 1_500, 0.6, 100
"""Which orders are given up is settled early, and for good. So this share of the cycles that are long enough to build a
plan anew first melts it, at so many times the temperature."""
END_WEIGHT, GAP_WEIGHT = 0.01, 0.1
"""In mean weights, the cost of each end and each changeover. They give a slope to moves that no due date feels yet."""
SOFT_FINE, SOFTNESS = 60, 4
"""In mean durations, for `late_products`: the fine as annealing sees it, and the lateness that costs half of it."""
