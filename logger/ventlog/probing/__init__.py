"""First connection: finding ports, and asking instruments whether they are there."""
