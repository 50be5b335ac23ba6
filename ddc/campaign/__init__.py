"""A campaign from the side of the command: its spec file, and a database without a stack."""
