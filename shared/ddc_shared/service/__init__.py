"""What the servers have in common: settings, access, logs, child processes and the queue in Redis."""
