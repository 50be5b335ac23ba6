"""The local stack: Valkey, the API, a worker and Flower, supervised on one machine."""
