"""A kept shop for 30 days against a real stack. Exits with 1 if a plan ever differs from what was reported.

`works.py` is the shop floor, with its own record of the truth. `planner.py` tells the server of it, in all the ways
that a planner would and with a planner's mistakes. `audit.py` holds each day's plan against that record.
"""
