"""report.xlsx. `sheets` and `working` are the parts; `outline` says what goes where."""
