"""The numbers that tune dispatching. They were chosen on trees and order books."""

PASSES = 4
"""Of one rule, forward and backward in turn. Each takes the end times of the one before as its priorities."""
HIGHEST_WEIGHT = 1e3
"""Weights that put some products before all others are cut down to this, as the ranking adds them up."""

HEAPS = 16
"""A machine keeps its waiting operations in one heap for each type. Beyond this many, types share."""
LOOKAHEAD = 4
"""In mean durations. With releases and lags, machines do not hear of what is further off: lists stay short."""

POOLS = 15
"""The busiest pools of machines that the ranking of products knows. Others seldom hold a product up."""
SHARE_OF_CHANGEOVERS = 0.4
"""Of those in the first plan: a good one has fewer."""
STRETCH = 256
"""So many products in a row are ranked at a time, which keeps the cost linear."""
MOST_ROUNDS = 200
"""In which a fresh ranking takes its products. With more products, each round takes several."""
PACES, WEIGHT_POWERS = (0.6, 1.1), (0.5, 1.2)
"""The ranges from which a fresh ranking draws a factor on all work, and how much weights count."""
END_WEIGHT = 1e-3
"""What ending a little later costs before the due date. It leaves room where there is a choice."""
BLAME_STEP, MOST_BLAME, RELIEF = 0.1, 8, 0.03
"""A late product's target moves by this share of its lateness, counted up to so many mean durations. Lateness is mostly
chance, so the steps are small. An early product gives way far more slowly."""

SPREAD_IN_ELITE, SPREAD_IN_RANGE, LEAST_SPREAD = 0.6, 0.15, 0.2
"""A draw strays by the elite's own spread, and by a part of the whole range so that it never settles for good."""
RANDOM_EVERY, RANDOM_EVERY_FOR_TARDINESS = 3, 24
"""One rule in so many is drawn afresh. With due dates, a fresh one is seldom near the best."""
SPARING = 0.8, 1.05
"""The part of its range from which the weight of lost time is drawn, where setters may be the bottleneck."""
FRESH_EFFORT, LEAST_EFFORT = 2, 0.2
"""How often each product is put in its best place, in a fresh ranking and at least in a known one."""
LEAST_NUDGE, MOST_NUDGE, SWAP_SHARE = -1, 4, 0.3
"""A target moves by the mean spacing of products times two to a power between these, and so often changes places."""
MOST_NUDGES, NUDGES_GROW_OVER = 0.6, 800
"""The share of trials that move a target grows, as the values settle."""
FINE = 3
"""For `late_products`, in lengths of the plan: what being late at all costs in the model that ranks products."""
