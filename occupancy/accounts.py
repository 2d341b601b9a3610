"""Opening + flows in - flows out = closing, from flows recorded as they happen."""

from collections.abc import Mapping, Sequence

import numpy as np

from occupancy.arrays import Floats

TOLERANCE = 1e-9


class ImbalanceError(RuntimeError):
    """An account does not close, or a count is negative or NaN: a fault in the model."""


class Account:
    """One year of one stock, by municipality on the first axis."""

    def __init__(self, name: str, opening: Floats, signs: Mapping[str, int]) -> None:
        self.name = name
        self.opening = opening
        self.signs = signs  # +1 for a flow in, -1 for a flow out
        self.flows = {flow: np.zeros_like(opening) for flow in signs}

    def record(self, flow: str, amounts: Floats) -> None:
        """Add to a flow. Axes that the account does not keep are summed."""
        self.flows[flow] += amounts.reshape(*self.opening.shape, -1).sum(axis=-1)

    def check(self, closing: Floats, places: Sequence[str]) -> float:
        """The largest relative gap. Raises, naming the place, when it passes the tolerance."""
        expected = self.opening + sum(sign * self.flows[flow] for flow, sign in self.signs.items())
        gap = np.abs(closing - expected) / np.maximum(np.maximum(self.opening, closing), 1.0)
        failed = ~(gap <= TOLERANCE)  # so that NaN fails
        if failed.any():
            cell = np.unravel_index(np.argmax(failed), failed.shape)
            raise ImbalanceError(
                f"the {self.name} of {places[int(cell[0])]} do not balance: the flows lead from "
                f"{self.opening[cell]} to {expected[cell]}, but there are {closing[cell]}"
            )
        return float(gap.max())


def check_counts(name: str, counts: Floats, places: Sequence[str]) -> None:
    """Raise when a cell of counts by [municipality, ...] is negative or NaN."""
    if not counts.min() >= 0:
        cell = np.unravel_index(np.argmin(counts >= 0), counts.shape)
        raise ImbalanceError(f"{places[int(cell[0])]} has {counts[cell]} {name} in one cell")
