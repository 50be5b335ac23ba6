"""The formats of public benchmark collections."""
