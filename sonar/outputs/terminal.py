"""A few lines on a run or a comparison, for the terminal."""

import textwrap

import xarray as xr

from sonar.outputs.comparison import Comparison
from sonar.outputs.findings import key_figures
from sonar.outputs.reading import Reading
from sonar.outputs.words import Words

_MOST_NOTES = 10


def run_text(result: xr.Dataset) -> str:
    words = Words("en")
    run = Reading(result, words)
    table = key_figures(run)
    lines = [f"{run.name}: {run.subtitle()}", "", _line("", *table.header[2:])]
    for block in table.blocks:
        lines += [block.title] if block.title else []
        for row in block.rows:
            numbers = (
                words.number(cell, *row.notation(column))
                for column, cell in enumerate(row.cells)
                if isinstance(cell, float)
            )
            lines.append(_line(f"  {row.cells[0]}", *numbers))
    notes = run.stored("notes") or []
    lines += ["", *(f"Note: {note}" for note in notes[:_MOST_NOTES])]
    if len(notes) > _MOST_NOTES:
        lines.append(words("text.more_notes", count=len(notes)))
    return printable(lines)


def comparison_text(comparison: Comparison) -> str:
    words = Words("en")
    lines = [words("text.comparison", name=comparison.base.name)]
    for heading, findings in comparison.findings(words).items():
        lines += ["", heading]
        for finding in findings:
            lines += textwrap.wrap(finding.text, 96, initial_indent="- ", subsequent_indent="  ")
    return printable([*lines, ""])


def _line(label: str, *cells: object) -> str:
    return f"{label:<42}" + "".join(f"{cell:>12}" for cell in cells)


def printable(lines: list[str]) -> str:
    """Names come from users' files, and must not steer the terminal."""
    plain = (line.replace("\N{EN DASH}", "-") for line in lines)
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in plain)
