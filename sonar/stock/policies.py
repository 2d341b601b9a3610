"""Where and when a scenario's questions to the responses hold."""

from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

import numpy as np

from occupancy.arrays import Flags, Floats
from sonar.scenarios.case import Case
from sonar.scenarios.keys import Maintenance, Permits, Policy

Kind = TypeVar("Kind", bound=Policy)


class Policies(Generic[Kind]):
    def __init__(self, case: Case, policies: Iterable[Kind]) -> None:
        self.run = (case.periods[0], case.periods[-1])
        self.placed = [(policy, _where(case, policy)) for policy in policies]

    def years(self, policy: Policy) -> tuple[int, int]:
        return policy.years or self.run

    def of(self, year: int) -> Iterator[tuple[Kind, Flags]]:
        """Those in force, each with the municipalities where it is."""
        for policy, where in self.placed:
            first, last = self.years(policy)
            if first <= year <= last:
                yield policy, where


def factor_of(policies: Policies[Permits] | Policies[Maintenance], year: int) -> Floats | float:
    """The product of the factors in force, by [municipality]."""
    factor: Floats | float = 1.0
    for policy, where in policies.of(year):
        factor = factor * np.where(where, policy.factor, 1.0)
    return factor


def _where(case: Case, policy: Policy) -> Flags:
    if policy.municipality is None:
        return np.isin(case.zones, case.area)
    named = [code for name in policy.municipality for code in case.places[name]]
    return np.asarray(case.region.zones.index[case.zones].isin(named))
