"""A validation report, as Markdown for the repository and as HTML for a browser."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

import pandas as pd

_STYLE = (
    "body{font:15px/1.5 system-ui,sans-serif;max-width:62rem;margin:2rem auto;padding:0 1rem}"
    "table{border-collapse:collapse}td,th{padding:.2rem .7rem;border-bottom:1px solid #ddd;"
    "text-align:right}td:first-child,th:first-child{text-align:left}svg{max-width:100%;height:auto}"
)


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    table: pd.DataFrame | None = None  # its index is the first column
    plots: dict[str, str] = field(default_factory=dict)  # SVG, by file name
    points: Sequence[str] = ()


def write_page(title: str, sections: Sequence[Section], folder: Path) -> None:
    """README.md with its plots beside it, and a report.html that stands alone."""
    markdown, html = [f"# {title}"], [f"<h1>{escape(title)}</h1>"]
    for section in sections:
        markdown += [f"## {section.title}", section.text]
        html += [f"<h2>{escape(section.title)}</h2><p>{escape(section.text)}</p>"]
        if section.points:
            markdown.append("\n".join(f"- {point}" for point in section.points))
            html.append(f"<ul>{''.join(f'<li>{escape(p)}</li>' for p in section.points)}</ul>")
        if section.table is not None:
            markdown.append(markdown_table(section.table))
            html.append(_as_text(section.table).to_html(index=False, border=0))
        for name, svg in section.plots.items():
            (folder / name).write_text(svg, encoding="utf-8")
            markdown.append(f"![{section.title}]({name})")
            html.append(svg)
    head = f'<!doctype html><meta charset="utf-8"><title>{escape(title)}</title>'
    page = f"{head}<style>{_STYLE}</style>{''.join(html)}"
    (folder / "README.md").write_text("\n\n".join(markdown) + "\n", encoding="utf-8")
    (folder / "report.html").write_text(page, encoding="utf-8")


def markdown_table(table: pd.DataFrame) -> str:
    text = _as_text(table)
    widths = [max(len(name), *map(len, text[name]), 3) for name in text]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
    lines = []
    for first, *rest in (list(text.columns), rule, *text.values.tolist()):
        cells = [first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    def text(cell: object) -> str:
        if isinstance(cell, float):
            return "" if cell != cell else f"{cell:.2f}"
        return f"{cell:,}" if isinstance(cell, int) else str(cell)

    return table.reset_index().astype(object).map(text)
