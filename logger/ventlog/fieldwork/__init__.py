"""What the operator does, checked and turned into records. The console, demo and commands share it."""
