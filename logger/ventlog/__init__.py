"""Field data logger for US EPA emission tests. Every module here is internal; use the command line."""

__version__ = "0.1.0"
