"""The one reader under every input: workbooks and CSV files, as people really save them."""

from sonar.inputs.tables.grid import Grid, read_grid
from sonar.inputs.tables.numbers import Cell

__all__ = ["Cell", "Grid", "read_grid"]
