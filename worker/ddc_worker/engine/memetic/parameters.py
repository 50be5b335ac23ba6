"""The numbers that tune the population and its local searches. They were chosen on public shops and single machines."""

FIRST_MEMBERS, MOST_MEMBERS, CHILDREN_PER_MEMBER = 5, 30, 8
"""In the first epoch."""
GROWTH, LAST_GROWING_EPOCH = 1.25, 20
"""Each epoch has so many times the members, the children for each member, and the patience: twice the work in all."""
FIRST_DISTANCE, LAST_DISTANCE = 0.5, 0.01
"""That members must keep at the start and the end of an epoch, as a share of the mean distance among its founders."""
OFFERED_FROM = 0.5
"""The best schedule from elsewhere joins after this share of an epoch. Earlier, it would draw all others after it."""
PRODUCT_SHAKEN, STEP_SHAKEN = 5.5, 0.8
"""In mean durations, how far a founder's products lie from the best plan, and each step from the one after it."""
BLEND = 0.3, 0.7
"""The range of one parent's share in a child."""
LEAST_STEPS = 100
"""A child counts as at least so many steps, for the Python around it."""

STEPS_PER_ITERATION = 24
"""Of tabu search. They take about as long as an iteration of the search on the graph."""
PATIENCE = 5
"""Steps without a record after which tabu search ends, for each operation, in the first epoch."""
LEAST_TENURE, TENURES = 6, 8
"""A move may not be undone for so many steps, and up to so many more."""
MEMORY = 4096
"""Entries in the hash table of what is tabu. Few are in force at a time, so they seldom clash."""
FROM, FROM_WITH_CHANGEOVERS = 0.01, 0.6
"""Annealing leads for so many iterations, times the square of the size. Tabu search moves no whole run of one type,
so with changeovers it gains only where annealing has little left to find."""

MOST_JOBS = 200
"""On a single machine. A pass of its descent takes cubic time."""
MOVES_PER_ITERATION = 40_000
"""Of that descent. Again, about an iteration of the search on the graph."""
RARE_TURN = 16
"""Once the population leads, annealing has one slice in so many."""
