"""Pure functions, one module per method. Nothing here imports anything else of ours."""
