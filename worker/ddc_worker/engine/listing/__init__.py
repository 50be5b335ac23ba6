"""The search for problems with ties. It anneals the list from which `ties` lays a plan.

The search that knows no ties proposes lists, and so does its dispatching, whose rules are judged by the plans laid.
"""
