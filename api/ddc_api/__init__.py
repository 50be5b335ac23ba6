"""The HTTP API: it validates, stores, enqueues and serves. It never solves."""
