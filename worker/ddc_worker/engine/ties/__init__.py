"""Placing operations that have ties. Each kind of tie has one module, and `laying.py` asks them in turn."""
