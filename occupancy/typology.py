"""Household and dwelling types, read from data."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib.resources import files
from itertools import pairwise, product
from typing import Any, Self

import numpy as np

from occupancy.arrays import Flags, Floats, Indices
from occupancy.errors import InputError, choices
from occupancy.population import AGES, COMPOSITIONS

FORMAT = 1
SHIPPED = ("netherlands-2025", "paper")
INCOMES = ("low", "mid", "high")
DWELLING_ATTRIBUTES = {
    "tenure": ("other", "rent", "own"),
    "form": ("other", "multi_family", "single_family"),
    "size": ("small", "large"),
    "price": ("low", "mid", "high"),
}

Selection = Mapping[str, str | Sequence[str]]


@dataclass(frozen=True)
class Typology:
    """Households by composition x age group x income, and dwellings from worst to best."""

    name: str
    age_groups: tuple[int, ...]  # the first age of each
    dwellings: tuple[tuple[str, ...], ...]  # tenure, form, size, price
    currency: str = "euro"
    limits: Mapping[str, Sequence[float]] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        ages = self.age_groups
        if not ages or ages[0] < 0 or ages[-1] > AGES[-1] or any(a >= b for a, b in pairwise(ages)):
            raise InputError(f"age_groups must be rising ages up to {AGES[-1]}, not {list(ages)}.")
        for number, dwelling in enumerate(self.dwellings, start=1):
            for value, (attribute, known) in zip(
                dwelling, DWELLING_ATTRIBUTES.items(), strict=True
            ):
                _check_value(f"dwelling type {number}: {attribute}", value, known)
        tenures = [dwelling[0] for dwelling in self.dwellings]
        if len(tenures) < 2 or tenures[0] != "other" or "other" in tenures[1:]:
            raise InputError('the first dwelling type, and no later one, must have tenure "other".')
        if len(set(self.dwellings)) < len(self.dwellings):
            raise InputError("two dwelling types have the same attributes. Remove one.")

    @classmethod
    def shipped(cls, name: str = "netherlands-2025") -> Self:
        """One of the typologies that come with the package."""
        _check_value("typology", name, SHIPPED)
        text = (files("occupancy") / "typologies" / f"{name}.toml").read_text(encoding="utf-8")
        return cls.from_dict(tomllib.loads(text))

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        if data.get("format", FORMAT) != FORMAT:
            raise InputError(f"typology format {data['format']} needs a newer version of SONAR.")
        try:
            name, ages = str(data["name"]), tuple(int(age) for age in data["age_groups"])
            dwellings = tuple(tuple(d[a] for a in DWELLING_ATTRIBUTES) for d in data["dwellings"])
            limits = {k: [float(x) for x in v] for k, v in dict(data.get("limits", {})).items()}
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise InputError(
                "a typology needs a name, age_groups, and dwellings that each have a tenure, "
                f"form, size and price ({error})."
            ) from error
        return cls(name, ages, dwellings, str(data.get("currency", "euro")), limits)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "name": self.name,
            "currency": self.currency,
            "age_groups": list(self.age_groups),
            "dwellings": [dict(zip(DWELLING_ATTRIBUTES, d, strict=True)) for d in self.dwellings],
            "limits": dict(self.limits),
        }

    @cached_property
    def age_labels(self) -> tuple[str, ...]:
        closed = (f"{first}-{after - 1}" for first, after in pairwise(self.age_groups))
        return (*closed, f"{self.age_groups[-1]}+")

    @cached_property
    def group_of_age(self) -> Indices:
        """By [age]. The few minors who run a household count in the first group."""
        return np.searchsorted(self.age_groups[1:], AGES, side="right")

    @cached_property
    def age_membership(self) -> Floats:
        """1 where an age is in a group, by [age, age group]: `counts @ this` sums to groups."""
        return np.eye(len(self.age_groups))[self.group_of_age]

    @property
    def household_shape(self) -> tuple[int, int, int]:
        """The household axis, unfolded: composition, age group, income."""
        return len(COMPOSITIONS), len(self.age_groups), len(INCOMES)

    @cached_property
    def household_attributes(self) -> dict[str, Any]:
        columns = np.array(list(product(COMPOSITIONS, self.age_labels, INCOMES))).T
        return dict(zip(("composition", "age_group", "income"), columns, strict=True))

    @cached_property
    def dwelling_attributes(self) -> dict[str, Any]:
        return dict(zip(DWELLING_ATTRIBUTES, np.array(self.dwellings).T, strict=True))

    def coords(self) -> dict[str, Any]:
        """xarray coordinates of the household and dwelling axes."""
        coords: dict[str, Any] = {}
        for axis, attributes in (
            ("household", self.household_attributes),
            ("dwelling", self.dwelling_attributes),
        ):
            coords[axis] = [" ".join(values) for values in zip(*attributes.values(), strict=True)]
            coords |= {name: (axis, values) for name, values in attributes.items()}
        return coords

    def households_where(self, selection: Selection) -> Flags:
        return matches(self.household_attributes, selection)

    def dwellings_where(self, selection: Selection) -> Flags:
        return matches(self.dwelling_attributes, selection)

    def households_aged(self, first: float, last: float = np.inf) -> Flags:
        """The household types whose age group starts between two ages."""
        starts = np.broadcast_to(np.array(self.age_groups)[:, None], self.household_shape).ravel()
        return (starts >= first) & (starts <= last)


def matches(attributes: Mapping[str, Any], selection: Selection) -> Flags:
    """Which types have one of the selected values for every selected attribute."""
    chosen = np.ones(len(next(iter(attributes.values()))), dtype=bool)
    for attribute, wanted in selection.items():
        _check_value("attribute", attribute, list(attributes))
        values = [wanted] if isinstance(wanted, str) else list(wanted)
        known = DWELLING_ATTRIBUTES.get(attribute, dict.fromkeys(attributes[attribute].tolist()))
        for value in values:
            _check_value(attribute, value, list(known))
        chosen &= np.isin(attributes[attribute], values)
    return chosen


def _check_value(what: str, value: object, known: Sequence[str]) -> None:
    if value not in known:
        hint = choices(str(value), known)
        raise InputError(f'{what} "{value}" is unknown.{hint}')
