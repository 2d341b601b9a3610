"""One year in progress: the state that changes, and what every step of the year may read."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from occupancy.arrays import Floats, shares
from sonar.core.books import Books
from sonar.core.parameters import Parameters
from sonar.core.setting import Setting
from sonar.core.state import State
from sonar.demography.members import Members
from sonar.scenarios.conditions import Conditions

if TYPE_CHECKING:
    from sonar.demography.journeys import Journeys


@dataclass
class Year:
    state: State
    setting: Setting
    conditions: Conditions
    books: Books
    # Kept so that the flows across the edge of an area can be read from a year of its region.
    journeys: list["Journeys"] = field(default_factory=list)
    sharers_per_move: Floats | None = None

    @property
    def parameters(self) -> Parameters:
        return self.setting.parameters

    @property
    def members(self) -> Members:
        return self.setting.members

    @cached_property
    def income_mix(self) -> Floats:
        """By [municipality, composition, age group, income, dwelling]; adds up to 1 by income."""
        mix = self.setting.habits.income_mix
        if self.conditions.income == 1.0:
            return mix
        return shares(mix * self._income_shift[:, None], axis=3)

    def with_incomes(self, classes: Floats) -> Floats:
        """New households by [municipality, composition, age group] as [municipality, household]."""
        mix = shares(self.setting.habits.entrant_incomes * self._income_shift)
        return (classes[..., None] * mix).reshape(len(classes), -1)

    @property
    def _income_shift(self) -> Floats:
        return np.asarray(self.conditions.income ** np.array([-1.0, 0.0, 1.0]))
