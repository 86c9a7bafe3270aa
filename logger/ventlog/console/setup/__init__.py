"""Building and changing a plan without an editor."""
