"""What stays the same throughout a run, made once from a region and the parameters."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from occupancy.arrays import Floats, Indices, ratio, shares
from occupancy.population import (
    AGES,
    CHILD,
    COMPOSITIONS,
    COUPLE,
    FAMILY,
    INSTITUTION,
    MALE,
    ONE_PARENT,
    POSITION_IN,
)
from occupancy.typology import Typology
from sonar.core.links import Matrix, Neighbours, compact
from sonar.core.parameters import Parameters
from sonar.core.region import Profile, Region
from sonar.core.state import official
from sonar.core.terms import household_odds
from sonar.demography.members import Members
from sonar.market.habits import Habits
from sonar.scenarios.conditions import CARE_AGE


@dataclass(frozen=True)
class Geography:
    """The sums count the whole region, also when the matrix has been cut to an area."""

    neighbours: Neighbours
    structural: Matrix  # [origin, destination]
    all_moves: Floats  # its sum, by [origin]
    pull: Floats  # [destination, composition, age group]
    pull_in_reach: Floats  # the sum of structural x pull, by [origin, composition, age group]

    @classmethod
    def of(cls, region: Region) -> Self:
        structural, pull = compact(region.structural_moves), region.profile.attraction
        in_reach = (structural @ pull.reshape(len(pull), -1)).reshape(pull.shape)
        neighbours = Neighbours.from_moves(region.housing_moves)
        return cls(neighbours, structural, structural.sum(axis=1), pull, in_reach)

    def within(self, zones: Indices) -> Self:
        return type(self)(
            self.neighbours.within(zones),
            self.structural[zones][:, zones],
            self.all_moves[zones],
            self.pull[zones],
            self.pull_in_reach[zones],
        )


@dataclass(frozen=True)
class Edge:
    """Moves to and from the rest of the region: departures as shares, arrivals as counts."""

    # By [municipality, composition, age group].
    migrants_leaving: Floats
    starters_leaving: Floats  # of those who leave home for another municipality
    searchers_leaving: Floats
    freed_late: Floats  # the share of the migrants' dwellings that is still empty on 1 January
    incomers: Floats | None = None  # who wish to come, by [municipality, position, sex, age]

    @classmethod
    def none(cls, zones: int, typology: Typology) -> Self:
        return cls(*np.zeros((4, zones, len(COMPOSITIONS), len(typology.age_groups))))


@dataclass(frozen=True)
class Setting:
    typology: Typology
    parameters: Parameters
    zones: pd.DataFrame
    profile: Profile
    members: Members
    geography: Geography
    habits: Habits
    edge: Edge
    immigrants: Floats  # who wish to come, by [municipality, position, sex, age]
    care_use: Floats  # factor on entering an institution, by [municipality, age]
    new_mix: Floats  # weights of what is built, by [municipality, dwelling]
    income_change: Floats  # [age group]

    @classmethod
    def of(cls, region: Region, parameters: Parameters) -> Self:
        """For the whole region. `sonar.core.area` cuts an area from it."""
        typology, geography = region.typology, Geography.of(region)
        members = Members(typology, parameters)
        return cls(
            typology=typology,
            parameters=parameters,
            zones=region.zones,
            profile=region.profile,
            members=members,
            geography=geography,
            habits=Habits.of(region, parameters, geography.neighbours),
            edge=Edge.none(len(region.zones), typology),
            immigrants=_immigrants(region, parameters, members),
            care_use=_care_use(region),
            new_mix=_new_mix(region, parameters),
            income_change=parameters["income_change"][list(typology.age_groups)],
        )

    def unrationed(self) -> Self:
        """With no feedback from the market: whoever finds no dwelling takes a room."""
        always = np.ones_like(self.habits.takes_a_room)
        return replace(self, habits=replace(self.habits, takes_a_room=always))

    def within(self, zones: Indices, edge: Edge) -> Self:
        return replace(
            self,
            zones=self.zones.iloc[zones],
            profile=self.profile.of(zones),
            geography=self.geography.within(zones),
            habits=self.habits.within(zones),
            edge=edge,
            immigrants=self.immigrants[zones],
            care_use=self.care_use[zones],
            new_mix=self.new_mix[zones],
        )


def scaled_households(members: Members, persons: Floats, factors: Floats) -> Floats:
    """Persons, with each class of households multiplied by [municipality, composition, group]."""
    before = members.classes(persons)
    after, before = (before * factors).sum(axis=2), before.sum(axis=2)
    scaled = persons.copy()
    for composition, position in enumerate(POSITION_IN):
        scaled[:, position] *= factors[:, composition][:, None, members.group_of_age]
        if composition in (COUPLE, FAMILY):
            growth = ratio(after, before)[:, composition, None]
            scaled[:, position, MALE] = persons[:, position, MALE] * growth
    parents = [ONE_PARENT, FAMILY]
    growth = ratio(after[:, parents].sum(axis=1), before[:, parents].sum(axis=1))
    scaled[:, CHILD] *= growth[:, None, None]
    return scaled


def _immigrants(region: Region, parameters: Parameters, members: Members) -> Floats:
    """Each kind of household goes where it is drawn, within the totals by place and by kind."""
    persons = region.profile.immigration[:, None, None, None] * parameters["immigrants"]
    even = members.classes(persons)
    drawn = even * region.profile.attraction
    for _ in range(5):
        for axes in ((1, 2), (0,)):
            drawn *= ratio(even.sum(axes, keepdims=True), drawn.sum(axes, keepdims=True))
    parents, dispersed = [ONE_PARENT, FAMILY], parameters["immigrant_families_dispersed"]
    size = shares(region.state.persons.sum(axis=(1, 2, 3)) * (region.profile.immigration > 0))
    drawn[:, parents] += dispersed * (size[:, None, None] * drawn.sum(axis=0) - drawn)[:, parents]
    return scaled_households(members, persons, ratio(drawn, even) * parameters["immigrant_wish"])


def _care_use(region: Region) -> Floats:
    """Institutions lie where they were built, and draw their residents accordingly."""
    by_age, in_care = region.state.persons.sum((1, 2)), region.state.persons[:, INSTITUTION].sum(1)
    expected = by_age * ratio(in_care.sum(axis=0), by_age.sum(axis=0))
    use = np.ones_like(by_age)
    for ages in (AGES < CARE_AGE, AGES >= CARE_AGE):
        use[:, ages] = ((in_care[:, ages].sum(1) + 1) / (expected[:, ages].sum(1) + 1))[:, None]
    return use


def _new_mix(region: Region, parameters: Parameters) -> Floats:
    stock = official(region.state.stock + 1e-9)
    local = shares(stock) + 1e-3 * shares(stock.sum(axis=0))
    return shares(local * household_odds(region.typology, parameters["new_building"])[0])
