"""What models are made of: times, dates, names, columns, and the words for their faults."""
