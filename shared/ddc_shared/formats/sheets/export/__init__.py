"""Problems, schedules and batches as tables."""
