"""The console and the PDF print an equation's written form, and the workbook calculates with it."""

import importlib
import inspect
import pkgutil
import random

import ironcalc
import pytest

import ventlog.equations
from ventlog.equations.formula import WRITTEN, write

for module in pkgutil.iter_modules(ventlog.equations.__path__, "ventlog.equations."):
    importlib.import_module(module.name)

EQUATIONS = {
    f"{equation.__module__}.{equation.__name__}": equation
    for equation in WRITTEN
    if equation.__module__.startswith("ventlog.equations.")
}


def in_a_spreadsheet(equation, values):
    sheet = ironcalc.create("check")
    for row, value in enumerate(values, 1):
        sheet.update_cell_with_number(0, row, 1, value)
    sheet.set_user_input(0, 1, 2, "=" + write(equation, [f"A{row + 1}" for row in range(len(values))]))
    sheet.evaluate()
    return sheet.get_cell_value(0, 1, 2)


@pytest.mark.parametrize("name", sorted(EQUATIONS))
def test_the_written_form_gives_the_functions_value(name):
    equation, numbers, compared = EQUATIONS[name], random.Random(name), 0
    parameters = inspect.signature(equation).parameters.values()
    count = sum(4 if parameter.kind is parameter.VAR_POSITIONAL else 1 for parameter in parameters)
    for lowest in (0.1, -10) * 15:
        values = [numbers.uniform(lowest, 20) for _ in range(count)]
        try:
            expected = equation(*values)
        except ValueError:  # outside its domain, such as the root of a negative
            continue
        if not isinstance(expected, complex):
            assert in_a_spreadsheet(equation, values) == pytest.approx(expected, rel=1e-9), values
            compared += 1
    assert compared >= 3
