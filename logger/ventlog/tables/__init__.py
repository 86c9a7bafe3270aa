"""Import, export, typed entry and corrections: every way in or out but the recorder and the report."""

from ventlog.tables.catalog import table_names
from ventlog.tables.corrections import correct, editable_fields, withdraw
from ventlog.tables.descriptions import describe
from ventlog.tables.exporting import export_table
from ventlog.tables.importing import add_typed, import_file
from ventlog.tables.options import ImportOptions, Summary

__all__ = [
    "ImportOptions",
    "Summary",
    "add_typed",
    "correct",
    "describe",
    "editable_fields",
    "export_table",
    "import_file",
    "table_names",
    "withdraw",
]
