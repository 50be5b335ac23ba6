"""The numbers that tune the search of activity lists. They were chosen on job shops with operators, and order books."""

EFFORT_PER_SLICE, EFFORT_OF_A_CALL, LEAST_EFFORT = 30_000, 500, 10
"""In tries of an operation. A construction's pass costs at least the second, and a trial the third."""
FIRST_TURNS, RARELY = 8, 8
"""Each construction has a turn in the first slices, and then at least once in so many."""
FIRST_PASSES = 80
"""Dispatching has one in each slice until it has made so many passes, as it needs those to find good rules."""
CLOSE = 1.03
"""One whose best is so close to the best has a turn in each slice. For a long list, only the others' best counts."""
CLOSE_IF_SHORT, RARELY_IF_SHORT = 1.0, 32
"""Likewise for a `SHORT_LIST`, on which annealing makes better use of the time."""
EFFORT_PER_REST = 800
"""Annealing gains little on a long list, so it rests for a slice for each so many operations."""
SWEEPS_PER_PASS, REPAIRS_PER_PASS = 2, 50
"""Iterations of the search without side constraints that take about as long as decoding one list."""
MOST_PASSES_UNDECODED = 8
"""While the side constraints cost that search's plans nothing, it runs up to so many times longer between decodings."""
PASSES_PER_PEGGING, PEGGING_BY_DUE_SHARE = 80, 0.5
"""Scarce parts are pegged anew after so many passes of that search. In this share of the cases, late products get them
as if they could be on time, which may harm others until the search has made room."""
CHAINED_PER_PASS, CHAINED_LENGTHS, CHAINED_GROWTH = 5, (40, 5000), 0.05
"""Iterations of chaining that take about as long as a pass, the least and the most in a cycle, and its length as a
share of all before it. Every cycle starts from the best plan, so many short ones add up."""
FAR_BEHIND = 1.3
"""A cycle is dropped if it began from a plan that costs so many times the best, as it would never gain that much."""
DECODED, MOST_DECODED = 0.2, 20
"""In this last share of a cycle, up to so many of its orders are decoded."""
COST_FOR_SETTERS = 0.6
"""Of a changeover's time, for each further machine that shares its setter, as each of those may have to wait for it."""
GAPS = 8
"""Tried for one operation. A search's lists are nearly in the order of time, so old gaps seldom fit."""
PATIENCE = 3
"""In stuck groups, for a construction's list in which some have been parted. Each may cost a whole pass."""

POOLS = 4
"""The busiest resources, which the ranking of products takes into account."""
RANDOM_FIRST, RANDOM_SHARE, ELITE = 50, 0.05, 10
"""Of the rules and styles of dispatching, how many are drawn afresh at first and later, and near how many of the best
the others lie. Decoding adds much chance to each result, and with fewer the search settles on a lucky poor one."""
BROAD_UP_TO, LEAST_BREADTH = 3000, 0.2
"""A larger shop gets few passes, so it draws fewer afresh and keeps a smaller elite, down to this share."""
FOR_SETTERS_EVERY = 2
"""One fresh style in so many spares changeovers, as where setters are the bottleneck. Chance seldom finds that."""
MOST_SETTER_WEIGHT, MOST_LOAD_WEIGHT, MOST_WORK_WEIGHT = 30, 1.5, 3
"""The range of a fresh draw."""
CORRECTING_FROM, CORRECTING_SHARE = 150, 0.5
"""Once the rules have settled, this share of the passes only draws the late products forward."""
FEW_LATE, TOO_MANY_LATE = 0.2, 0.3
"""The share of late products at which that begins and ends. With more, some must be given up, or all will be late."""

FIRST_CYCLE, LONGEST_CYCLE = 10, 3000
"""In trials for each operation. Each cycle is twice as long as the last."""
ACCEPTANCE, COOLED = 0.1, 0.1
"""The share of worse trials taken as the longest cycle begins, and what is left of that at its end."""
SHORT_LIST = 100
"""Longer lists start cooler, as they get too few trials to recover."""
STEERING = 0.05
"""The share by which the temperature falls when a worse trial is taken."""
FIRST_TEMPERATURE, MOST_TEMPERATURE, TEMPERATURE_WITH_CHANGES = 0.2, 5, 0.01
"""In mean durations of a product with the usual weight. Where changes count, the plan must not drift."""
TEMPERATURE_IN_PRICES = 0.25
"""The least, so that a useless change is kept now and then."""
PULL, SPAN_WEIGHT = 0.5, 0.1
"""Of the mean end and of the makespan, beside the objective. They show the way where that is flat."""
OVERDUE_WEIGHT = 1e3
"""Beside all products together."""
TAILS_THROUGH = 30
"""Arcs of `after` in a row that count towards the least makespan, by which a poor trial is given up early."""

STOPS = 60
"""Of the moves, on their way through a long list."""
LONGEST_SORTED = 3000
"""Lists up to this length are sorted by start after each way through, which takes quadratic time at worst."""
PRODUCT_PERCENT, GROUP_PERCENT = 5, 60
"""Of the moves: a whole product, or in a shop with limited waits all that those join. The others move one operation."""
CHOICE_PERCENT, CHOICE_PERCENT_WITHOUT_USE, CHOICE_PERCENT_IF_DELAYED = 25, 3, 60
"""These change a machine or a delay. Without alternatives and waits that seldom helps."""
SAME_MACHINE_SHARE = 0.5
"""Of the shifts: up to one of the next operations on the same machine."""
UNDELAY_SHARE, MACHINE_SHARE = 0.6, 0.9
"""Of the changes of a choice: below the first a delay is dropped, and below the second another machine is taken."""
PERSON_SHARE = 0.3
"""Of those changes in a shop with skills: other people are tried first."""

MOST_PIECES, MOST_OPERATIONS = 100, 2000
"""For the no-wait search, whose table grows with the square of both."""
PLACINGS_PER_PASS = 2000
NO_WAIT_TEMPERATURE, NO_WAIT_COOLED = 0.15, 0.3
"""In mean lengths of a product, and as a share of that."""
LONGEST_RUN = 100
"""In trials for each pair of products."""
