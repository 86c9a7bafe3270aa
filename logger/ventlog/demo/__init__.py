"""Whole jobs on simulated instruments."""
