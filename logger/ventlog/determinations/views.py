"""A worked determination as JSON, and for a terminal."""

import json
from collections.abc import Iterator
from dataclasses import asdict

from rich import box
from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.table import Column, Table
from rich.text import Text

from ventlog.assessment.figures import Figure
from ventlog.determinations.dimensions import in_us_units
from ventlog.determinations.outcome import Rows, Worked, with_unit
from ventlog.text import plain, printable, significant

_STYLES = {"error": "red", "warning": "yellow"}


def as_json(worked: Worked) -> str:
    keys = ("code", "severity", "message", "citation", "channel")
    document = {
        "kind": worked.kind,
        "name": worked.name,
        **worked.answers,
        "conclusion": worked.conclusion,
        "findings": [
            {k: v for k, v in asdict(f).items() if k in keys and v is not None} for f in worked.findings
        ],
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def _number(figure: Figure) -> str:
    if figure.value is None:
        return "?"
    text = plain(float(f"{figure.value:.6g}") if figure.equation else figure.value)
    return f"({text})" if figure.value < 0 else text


def _amount(figure: Figure) -> str:
    return "unknown" if figure.value is None else with_unit(significant(figure.value), figure.unit)


def _working(worked: Worked) -> Iterator[RenderableType]:
    for step in worked.steps():
        if step.equation:
            cited = f"  {step.citation}" if step.citation else ""
            yield Text.assemble(printable(step.label), (cited, "dim"))
            lines = (
                f"{step.symbol} = {step.written(lambda f: f.symbol)}",
                f"= {step.written(_number)} = {_amount(step)}",
            )
            is_short = sum(map(len, lines)) < 74
            for line in [" ".join(lines)] if is_short else lines:
                yield Padding(Text(printable(line)), (0, 0, 0, 4), expand=False)


def _table(rows: Rows) -> Table:
    columns = (Column(printable(title), overflow="fold") for title in rows.columns)
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for row in rows.as_text():
        table.add_row(*map(printable, row))
    return table


def _grid(rows: list[tuple[str | Text, ...]]) -> Table:
    grid = Table.grid(*(Column(overflow="fold") for _ in rows[0]), padding=(0, 2, 0, 0))
    for row in rows:
        grid.add_row(*(printable(cell) if isinstance(cell, str) else cell for cell in row))
    return grid


def print_worked(worked: Worked) -> None:
    """The answer comes last, where a terminal leaves it in view."""
    console = Console(markup=False, highlight=False, emoji=False)

    def section(title: str, *parts: RenderableType) -> None:
        if parts:
            console.print(f"\n{printable(title)}", style="bold")
            for part in parts:
                console.print(part)

    console.print(
        printable(worked.title + ("" if worked.name == worked.kind else f": {worked.name}")), style="bold"
    )
    section("Working", *_working(worked))
    section("Choices", *(printable(c) for c in dict.fromkeys(step.choice for step in worked.steps()) if c))
    for rows in worked.tables:
        section(rows.title, _table(rows))
    if worked.figures:
        section("Results", _grid([(f.label, _amount(f), in_us_units(f)) for f in worked.figures]))
    marks = {True: "yes", False: "no", None: "?"}
    asked = [
        (
            marks[c.passed],
            Text.assemble(printable(f"{c.meaning}: {c.comparison}"), (f"  {c.citation}", "dim")),
        )
        for c in worked.criteria
    ]
    if asked:
        section("Criteria", _grid(list(asked)))
    found = [
        (
            Text(f.severity, _STYLES[f.severity]),
            Text.assemble(
                printable(f.message), (f" ({'; '.join(filter(None, (f.code, f.citation)))})", "dim")
            ),
        )
        for f in worked.findings
    ]
    if found:
        section("Findings", _grid(list(found)))
    console.print(f"\n{printable(worked.conclusion)}", style="bold")
