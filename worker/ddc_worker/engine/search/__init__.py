"""`search`: an anytime optimiser. Dispatching builds a good schedule, and annealing on soft path lengths improves it.

Its course depends only on the problem, the seed, the number of lanes and the iteration's number, never on the clock or
the budget. So a run that was stopped after N iterations is repeated exactly by asking for N.
"""
