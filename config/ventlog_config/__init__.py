"""Rules, methods, compounds and starter plans, as data."""
