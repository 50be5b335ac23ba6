"""The search for problems with side constraints. It anneals an activity list, which `serial` decodes.

Constructions propose lists as well: dispatching, and the search that would serve the shop without those constraints.
"""
