"""The scheduling engine. It knows nothing of queues or databases: a `Monitor` is its only link outside."""
