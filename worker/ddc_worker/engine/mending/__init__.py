"""`search`, where a plan must stay near an earlier one: with few changes, or with a new order that harms no other.

It moves a few operations at a time. Like the free search, it is repeated by its seed,
threads and iterations.
"""
