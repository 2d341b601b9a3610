"""Small SVG plots, which show in a repository and need no script."""

from collections.abc import Mapping, Sequence
from html import escape

import numpy as np

from occupancy.arrays import Floats

_SIZE, _MARGIN = 300, 46
_COLOURS = ("#1f5f8b", "#d9822b", "#555555")


class _Panel:
    def __init__(self, title: str, x: Floats, y: Floats, labels: tuple[str, str]) -> None:
        self.ticks = _ticks(x), _ticks(y)
        self.parts = [_text(_MARGIN, 18, title, 'font-weight="bold"')]
        low, high = _MARGIN, _SIZE - 10
        for tick in self.ticks[0]:
            at = self.x(tick)
            self.parts.append(f'<path d="M{at:.0f} 28V{_SIZE - _MARGIN}" stroke="#e3e3e3"/>')
            self.parts.append(_text(at, _SIZE - 32, f"{tick:g}", 'text-anchor="middle"'))
        for tick in self.ticks[1]:
            at = self.y(tick)
            self.parts.append(f'<path d="M{low} {at:.0f}H{high}" stroke="#e3e3e3"/>')
            self.parts.append(_text(low - 5, at + 4, f"{tick:g}", 'text-anchor="end"'))
        self.parts.append(_text((low + high) / 2, _SIZE - 14, labels[0], 'text-anchor="middle"'))
        turned = 'text-anchor="middle" transform="rotate(-90)"'
        self.parts.append(_text(-(_SIZE - 18) / 2, 14, labels[1], turned))

    def x(self, value: float) -> float:
        return float(np.interp(value, self.ticks[0][[0, -1]], [_MARGIN, _SIZE - 10]))

    def y(self, value: float) -> float:
        return float(np.interp(value, self.ticks[1][[0, -1]], [_SIZE - _MARGIN, 28]))

    def line(self, x: Floats, y: Floats, colour: str) -> None:
        points = " ".join(f"{self.x(a):.1f},{self.y(b):.1f}" for a, b in zip(x, y, strict=True))
        self.parts.append(
            f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="1.6"/>'
        )


def scatters(changes: Mapping[str, tuple[Floats, Floats]], size: Floats) -> str:
    """Projected against observed change, a panel for each measure and a dot for each place."""
    panels = []
    for title, (observed, projected) in changes.items():
        both = np.concatenate([observed, projected])
        panel = _Panel(title, both, both, ("Observed change, %", "Projected change, %"))
        panel.line(panel.ticks[0], panel.ticks[0], _COLOURS[2])
        for x, y, radius in zip(
            observed, projected, 1.2 + 6 * np.sqrt(size / size.max()), strict=True
        ):
            panel.parts.append(
                f'<circle cx="{panel.x(x):.0f}" cy="{panel.y(y):.0f}" r="{radius:.1f}" '
                f'fill="{_COLOURS[0]}" opacity=".45"/>'
            )
        panels.append(panel)
    return _svg(panels)


def curves(charts: Mapping[str, Mapping[str, Floats]], labels: tuple[str, str]) -> str:
    """A panel for each chart, and a line for each of its series, which start at x = 0."""
    panels = []
    for title, series in charts.items():
        x = np.arange(max(map(len, series.values())), dtype=float)
        panel = _Panel(title, x, np.concatenate([[0.0], *series.values()]), labels)
        for number, (name, y) in enumerate(series.items()):
            panel.line(x[: len(y)], y, _COLOURS[number])
            panel.parts.append(_text(210, 48 + 15 * number, name, f'fill="{_COLOURS[number]}"'))
        panels.append(panel)
    return _svg(panels)


def _ticks(values: Floats) -> Floats:
    span = max(float(np.ptp(values)), 1e-9)
    steps = np.array([1, 2, 5, 10]) * 10.0 ** np.floor(np.log10(span / 6))
    step = steps[steps >= span / 6][0]
    return np.arange(np.floor(values.min() / step), np.ceil(values.max() / step) + 0.5) * step + 0.0


def _text(x: float, y: float, text: str, style: str) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(text)}</text>'


def _svg(panels: Sequence[_Panel], across: int = 3) -> str:
    width, height = _SIZE * min(len(panels), across), _SIZE * -(-len(panels) // across)
    groups = "\n".join(
        f'<g transform="translate({n % across * _SIZE} {n // across * _SIZE})">'
        f"{''.join(p.parts)}</g>"
        for n, p in enumerate(panels)
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="11">'
        f'<rect width="100%" height="100%" fill="white"/>\n{groups}\n</svg>\n'
    )
