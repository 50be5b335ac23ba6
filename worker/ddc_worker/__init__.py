"""The worker: the scheduling engine, the tree generator and the Celery tasks that run them."""
