"""What the servers have in common: settings, access, logs and the queue in Redis."""
