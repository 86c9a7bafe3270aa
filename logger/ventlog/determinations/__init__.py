"""The other determinations that the rules ask for, one module to a kind."""
