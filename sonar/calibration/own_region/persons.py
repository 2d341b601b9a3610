"""Persons, fitted to the ages and the households that a user gave."""

import numpy as np
import xarray as xr

from occupancy.arrays import Flags, Floats, fraction, less, ratio, shares
from occupancy.estimate import fit_persons
from occupancy.population import (
    COUPLE,
    FAMILY,
    LONE_PARENT,
    ONE_PARENT,
    PARENT,
    PARTNER,
    markers,
    published_types,
)
from sonar.calibration.base_year import place_of
from sonar.calibration.own_region.given import SAME, TRACE, Given, is_rounding, of_zones, scaled
from sonar.errors import InputError
from sonar.inputs.region_tables import Margin

_ADULT = 18


def refit_persons(given: Given) -> Floats:
    """By [zone, position, sex, age]. A zone whose margins are unchanged keeps its seed."""
    given.require("persons", given.own["persons"])
    persons = given.seed.persons.copy()
    couples = persons[:, [PARTNER, PARENT]].sum(axis=3)
    uneven = ~np.isclose(couples[..., 0], couples[..., 1], SAME, SAME).all(axis=1)
    given.note(
        np.flatnonzero(uneven & given.own["persons"]), "Male and female partners were made even"
    )
    changed = given.changed["persons"] | given.changed["households"] | uneven
    persons[changed] += TRACE * shares(given.usual.persons[changed], axis=(1, 2, 3))
    tables = [of_zones(margin, changed) for margin in given.margins["persons"]]
    rest = np.flatnonzero(changed & ~given.listed("persons"))
    ages = given.before["persons"][0]
    tables.append(Margin("the detail", rest, np.arange(ages.shape[1]), ages[rest]))
    tables = [margin for margin in tables if len(margin.zones)]
    for margin in tables:
        found = margin.totals(persons[margin.zones].sum(axis=(1, 2)))
        persons[margin.zones] *= ratio(margin.values, found)[:, None, None, margin.groups]
    households, split = _households(given, persons, changed)
    for margin in tables:
        zones = margin.zones
        persons[zones] = _fit_persons(
            given, persons[zones], margin, households[zones], split[zones]
        )
    couples = persons[:, [PARTNER, PARENT]].sum(axis=3)
    persons[:, [PARTNER, PARENT], 0] *= ratio(couples[..., 1], couples[..., 0])[..., None]
    return persons


def _households(given: Given, persons: Floats, changed: Flags) -> tuple[Floats, Flags]:
    """By [zone, composition], and whether lone parents are tables apart from other families."""
    households = markers(persons).sum(axis=2)
    households[:, [COUPLE, FAMILY]] = persons[:, [PARTNER, PARENT]].sum(axis=3).mean(axis=2)
    following, split = households.copy(), np.zeros(len(persons), dtype=bool)
    for margin in given.margins["households"]:
        households[margin.zones] = scaled(households[margin.zones], margin)
        split[margin.zones] = margin.groups[ONE_PARENT] != margin.groups[FAMILY]
    everybody, minors = persons.sum(axis=(1, 2, 3)), persons[..., :_ADULT].sum(axis=(1, 2, 3))
    heads = households.sum(axis=1) + households[:, [COUPLE, FAMILY]].sum(axis=1)
    needed = heads + households[:, [ONE_PARENT, FAMILY]].sum(axis=1)
    # A margin of adults, since a fit that must use the very last of them hardly converges.
    adults = less(everybody, 1.02 * minors)
    feasible = np.minimum(fraction(adults, heads), fraction(everybody, needed))
    short = changed & given.listed("households") & (needed > 0) & (feasible < 1 - SAME)
    large = short & ~is_rounding(households.sum(axis=1) * (1 - feasible), households.sum(axis=1))
    for zone in np.flatnonzero(large & given.changed["households"])[:1]:
        raise InputError(
            f"{given.names([zone])}: its {households[zone].sum():,.0f} households need at "
            f"least {needed[zone]:,.0f} persons, {heads[zone]:,.0f} of them adults, but it has "
            f"{everybody[zone]:,.0f} persons and about {everybody[zone] - minors[zone]:,.0f} "
            "adults. Correct the persons or the households."
        )
    households[short] *= feasible[short, None]
    households[large] = following[large]
    given.note(np.flatnonzero(short & ~large), "Households were rounded down to fit the persons")
    given.note(np.flatnonzero(large), "Households were too many, and follow the persons")
    return households, split


def _fit_persons(
    given: Given, seed: Floats, ages: Margin, households: Floats, split: Flags
) -> Floats:
    place = place_of(given.zones.iloc[ages.zones]).coords
    bands = tuple(np.unique(ages.groups, return_index=True)[1].tolist())
    by_band = xr.DataArray(ages.values, place, ("municipality", "band"))
    by_type = xr.DataArray(published_types(households), place, ("municipality", "type"))
    parents = [ONE_PARENT, FAMILY]
    # The fit knows three types, and takes the share of lone parents from its seed.
    for _ in range(100):
        seed = fit_persons(seed, by_band, by_type, bands)
        found = markers(seed).sum(axis=2)[split][:, parents]
        if np.allclose(found, households[split][:, parents], 1e-9, 1e-9):
            break
        step = ratio(households[split][:, parents], found)[..., None, None]
        seed[np.flatnonzero(split)[:, None], [LONE_PARENT, PARENT]] *= step
    return seed
