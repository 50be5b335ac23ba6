"""What is asked of the queue, and how it shows: options, jobs, batches, campaigns and their recipes."""
