"""Files that are sent as a form: its fields, reading them, and the batch that they become."""
