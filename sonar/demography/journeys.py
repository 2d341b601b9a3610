"""Persons follow their households from one municipality to another."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from occupancy.arrays import Floats, ratio
from occupancy.population import CHILD, COUPLE, FAMILY, FEMALE, MALE, ONE_PARENT, POSITION_IN
from sonar.context import Year
from sonar.links import Matrix, rows_scaled


@dataclass(frozen=True)
class Journeys:
    persons: Floats  # all who leave, by [origin, position, sex, age]
    flows: Mapping[tuple[int, int], Matrix]  # their households, by composition and age group
    beyond: Floats  # those of them that leave the area, by [origin, composition, age group]

    def arrivals(self, group_of_age: np.ndarray) -> tuple[Floats, Matrix, Floats]:
        """Persons at their destination, by [origin, destination], and gone beyond the area."""
        arrived, gone = np.zeros_like(self.persons), np.zeros(len(self.persons))
        matrices = []

        def carry(cells: tuple, flows: Matrix, beyond: Floats) -> None:
            leaving = self.persons[:, *cells]
            flat = leaving.reshape(len(leaving), -1)
            per_household = ratio(flat, (flows.sum(axis=1) + beyond)[:, None])
            arrived[:, *cells] = (flows.T @ per_household).reshape(leaving.shape)
            gone[...] += per_household.sum(axis=1) * beyond
            matrices.append(rows_scaled(flows, per_household.sum(axis=1)))

        totals: dict[int, Matrix] = {}
        for (composition, group), flows in self.flows.items():
            ages = np.flatnonzero(group_of_age == group)
            sex = FEMALE if composition in (COUPLE, FAMILY) else slice(None)
            cells = POSITION_IN[composition], sex, slice(ages[0], ages[-1] + 1)
            carry(cells, flows, self.beyond[:, composition, group])
            totals[composition] = totals[composition] + flows if composition in totals else flows
        beyond = self.beyond.sum(axis=2)
        if FAMILY in totals:
            for composition in (COUPLE, FAMILY):
                carry((POSITION_IN[composition], MALE), totals[composition], beyond[:, composition])
            parents = [ONE_PARENT, FAMILY]
            carry((CHILD,), totals[ONE_PARENT] + totals[FAMILY], beyond[:, parents].sum(axis=1))
        return arrived, sum(matrices[1:], matrices[0]), gone

    def make(self, year: Year) -> None:
        """The persons, already taken from their origin, arrive."""
        arrived, moves, gone = self.arrivals(year.members.group_of_age)
        year.state.persons += arrived
        year.books.moves.append(moves)
        year.books.moved_away += self.persons.sum(axis=(1, 2))
        year.books.persons.record("arrived_within_area", arrived)
        year.books.persons.record("left_within_area", moves.sum(axis=1))
        year.books.persons.record("left_for_rest", gone)
        households = year.books.households
        households.record("left_for_rest", self.beyond)
        for flows in self.flows.values():
            households.record("arrived_within_area", flows.sum(axis=0))
            households.record("left_within_area", flows.sum(axis=1))
        year.journeys.append(self)
