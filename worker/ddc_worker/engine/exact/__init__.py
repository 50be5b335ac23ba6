"""What can be proved: lower bounds, and the model for CP-SAT."""
