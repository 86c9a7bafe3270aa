"""report.pdf. `blocks`, `tables` and `charts` are the parts; `outline` says what goes where."""
