"""A leak survey's day: its guided checks, its routes, and the walk along them."""
