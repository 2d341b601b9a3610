"""The persons under the cube, by [municipality, position, sex, age], and their households."""

import numpy as np

from occupancy.arrays import Floats

AGES = np.arange(96)  # the last is open-ended
ADULT = 18
SEXES = ("male", "female")
MALE, FEMALE = range(2)
POSITIONS = (
    "child",
    "single",
    "partner",
    "partner_with_children",
    "lone_parent",
    "other",
    "institution",
)
CHILD, ALONE, PARTNER, PARENT, LONE_PARENT, OTHER, INSTITUTION = range(7)
COMPOSITIONS = ("single", "one_parent", "couple", "family")
SINGLE, ONE_PARENT, COUPLE, FAMILY = range(4)
POSITION_IN = (ALONE, LONE_PARENT, PARTNER, PARENT)  # of the adults, by composition
ROOMS = 0  # the dwelling type outside the official stock

# The classes in which municipal statistics are published.
AGE_BANDS = (0, 5, 10, 15, 20, 25, 45, 65, 80)
HOUSEHOLD_TYPES = ("single", "without_children", "with_children")


def markers(persons: Floats) -> Floats:
    """One person for each household, by [..., composition, age]: its woman or only adult."""
    return np.stack(
        [
            persons[..., ALONE, MALE, :] + persons[..., ALONE, FEMALE, :],
            persons[..., LONE_PARENT, MALE, :] + persons[..., LONE_PARENT, FEMALE, :],
            persons[..., PARTNER, FEMALE, :],
            persons[..., PARENT, FEMALE, :],
        ],
        axis=-2,
    )


def published_types(households: Floats) -> Floats:
    """Households by [..., composition] in the three published types."""
    with_children = households[..., ONE_PARENT] + households[..., FAMILY]
    return np.stack([households[..., SINGLE], households[..., COUPLE], with_children], axis=-1)


def by_band(counts: Floats, bands: tuple[int, ...] = AGE_BANDS) -> Floats:
    """Counts by [..., age], summed to bands that start at the given ages."""
    return np.add.reduceat(counts, bands, axis=-1)


def band_of_age(bands: tuple[int, ...] = AGE_BANDS) -> np.ndarray:
    return np.searchsorted(bands[1:], AGES, side="right")


def one_year_older(counts: Floats) -> Floats:
    """Counts by [..., age] a year later. The last age keeps those who were in it."""
    older = np.empty_like(counts)
    older[..., 0] = 0.0
    older[..., 1:] = counts[..., :-1]
    older[..., -1] += counts[..., -1]
    return older
