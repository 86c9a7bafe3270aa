"""Instrument protocols."""
