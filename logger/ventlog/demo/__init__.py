"""Whole jobs on simulated instruments and a faster clock, through the real drivers, recorder and store."""
