"""The search for problems with side constraints. It anneals an activity list, which `serial` decodes.

Constructions propose lists as well: dispatching, annealing on the graph with resources as arcs, and the search that
would serve the shop without those constraints.
"""
