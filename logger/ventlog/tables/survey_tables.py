"""The tables of a leak survey. Declare each with `model.plain_table` or `model.Table`."""

from ventlog.tables.model import Table

TABLES: tuple[Table, ...] = ()
