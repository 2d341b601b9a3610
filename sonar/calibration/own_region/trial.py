"""Settle the figures that a user cannot be asked for, from trial years of the region itself.

A region may be part of a country, and nothing is known of its exchange with the rest. It is taken
to grow as its stock does, which is also the best simple guide to the growth of a municipality.
"""

from collections.abc import Callable, Mapping
from dataclasses import fields, replace

import numpy as np
from scipy.sparse import csr_array

from occupancy.arrays import Flags, Floats, ratio, shares
from occupancy.population import ROOMS
from sonar.calibration.local import usual_vacancy
from sonar.core.parameters import Parameters
from sonar.core.region import Profile, Region
from sonar.core.setting import Setting
from sonar.core.shortage import waiting_at_home
from sonar.core.state import State
from sonar.market.cycles import Cycles
from sonar.scenarios.case import Case
from sonar.scenarios.conditions import base_conditions
from sonar.scenarios.keys import Scenario
from sonar.scenarios.outlook import outlook
from sonar.simulation import courses
from sonar.year import Course, advance

_FIRST_YEARS, _LONG_RUNS = 12, 3
TRIAL_ROUNDS = _FIRST_YEARS + _LONG_RUNS
_HORIZON = 25  # years
_USUAL_RESPONSE = 0.15  # of overcrowding to the level of migration: only a first guess
LEAST_KEPT = 1e-4  # of its movers, in a zone that has no other to move to
SETTLED = (
    "immigration",
    "emigration",
    "attraction",
    "departure",
    "looking_elsewhere",
    "sharing",
    "postponed",
    "vacant",
)
_DAMPING = 0.6
_WIDEST = 30.0  # the furthest that a factor moves from where it started


def settle(
    region: Region,
    parameters: Parameters,
    free: Mapping[str, Flags],
    progress: Callable[[], None],
) -> Region:
    """`free` flags, by [zone], the fields of the profile and the "vacant" that were not given."""
    start = region.profile
    for _ in range(_FIRST_YEARS):
        course = _first_year(region, parameters)
        changes = {}
        for name, step in _steps(region, course).items():
            first, now = getattr(start, name), getattr(region.profile, name)
            step = np.exp(_DAMPING * np.clip(step, -0.7, 0.7) * free[name])
            changes[name] = np.clip((now.T * step).T, first / _WIDEST, first * _WIDEST)
        state = usual_vacancy(region.state, course, free["vacant"])
        region = replace(region, state=state, profile=replace(region.profile, **changes))
        del course  # or two years of a large region are in memory at once
        progress()

    if free["immigration"].any() or free["emigration"].any():
        region = _opened(region, _long_run_level(region, parameters, free, progress), free)
    waiting = waiting_at_home(_first_year(region, parameters))
    postponed = np.where(free["postponed"], waiting, start.postponed)
    return replace(region, profile=replace(region.profile, postponed=postponed))


def _first_year(region: Region, parameters: Parameters) -> Course:
    conditions = base_conditions(region, parameters)
    return advance(region.state, Setting.of(region, parameters), conditions, Cycles())


def _long_run_level(
    region: Region, parameters: Parameters, free: Mapping[str, Flags], progress: Callable[[], None]
) -> float:
    """By the secant method. One year says little of a town whose children are about to leave."""
    levels, gaps = [0.0], []
    for _ in range(_LONG_RUNS):
        gaps.append(_overcrowding(_opened(region, levels[-1], free), parameters))
        slope = _USUAL_RESPONSE
        if len(gaps) > 1 and levels[-1] != levels[-2]:
            slope = max((gaps[-1] - gaps[-2]) / (levels[-1] - levels[-2]), slope / 10)
        step = np.clip(-gaps[-1] / slope, -0.7, 0.7)
        levels.append(levels[-1] + float(step))
        progress()
    return levels[-1]


def _opened(region: Region, level: float, free: Mapping[str, Flags]) -> Region:
    """With e^level times as many arrivals from outside, and so much fewer departures."""
    profile = replace(
        region.profile,
        immigration=region.profile.immigration * np.exp(level * free["immigration"]),
        emigration=region.profile.emigration * np.exp(-level * free["emigration"]),
    )
    return replace(region, profile=profile)


def _overcrowding(region: Region, parameters: Parameters) -> float:
    """The mean rise over a long run in rooms less vacancies, as a share of all households."""
    pooled = _as_one_zone(region)
    case = Case(Scenario(area=("all",), years=_HORIZON), pooled, parameters, np.arange(1))

    def beyond_stock(state: State) -> float:
        return float(state.households[..., ROOMS].sum() - state.vacant.sum())

    run = courses(case, Setting.of(pooled, parameters), outlook(case))
    mean = np.mean([beyond_stock(course.year.state) for course in run])
    return float((mean - beyond_stock(pooled.state)) / pooled.state.households.sum())


def _as_one_zone(region: Region) -> Region:
    """So that a long run takes the same time for any number of zones."""
    state = State(*(counts.sum(axis=0, keepdims=True) for counts in vars(region.state).values()))
    weights = shares(region.state.persons.sum(axis=(1, 2, 3)))
    values = {}
    for field in fields(Profile):
        is_factor = field.metadata["neutral"]
        by_zone = weights if is_factor else np.ones_like(weights)
        values[field.name] = np.tensordot(by_zone, getattr(region.profile, field.name), 1)[None]
    values["attraction"] = values["attraction"] / LEAST_KEPT
    nowhere = csr_array((1, 1))
    return replace(
        region,
        zones=region.zones.iloc[:1],
        state=state,
        profile=Profile(**values),
        structural_moves=nowhere,
        housing_moves=nowhere,
    )


def _steps(region: Region, course: Course) -> dict[str, Floats]:
    """The logarithm of the change in each factor that would close its gap, by [zone]."""
    before, after, books = region.state, course.year.state, course.year.books
    flows = books.households.flows
    households, later = (s.households.sum(axis=(1, 2)) for s in (before, after))
    rooms, rooms_later = (s.households[..., ROOMS].sum(axis=1) for s in (before, after))
    in_use = ratio(households - rooms, before.stock[:, ROOMS + 1 :].sum(axis=1))
    net = region.profile.built - region.profile.demolished
    gap = households + net * np.where(households > 0, in_use, 1.0) - later

    # Moves between zones share out the growth, and the outside makes up its total.
    inside = flows["arrived_within_area"] + flows["left_within_area"]
    outside = flows["immigration"] + flows["emigration"]
    overall = ratio(gap.sum(), outside.sum())
    local = (gap - overall * outside) / (inside + outside + 1e-3)
    leaving = (region.structural_moves + region.housing_moves).sum(axis=1)
    sharing = course.fates.sharing.sum(axis=(1, 2))
    return {
        "immigration": overall + local / 2,
        "emigration": -overall - local / 2,
        "attraction": local,
        "departure": _towards(leaving, books.moved_away.sum(axis=1)),
        "looking_elsewhere": _towards(
            region.housing_moves.sum(axis=1), books.housing_moves.sum(axis=1)
        ),
        "sharing": 2 * (rooms - rooms_later - gap) / (sharing + 1e-3),
    }


def _towards(wanted: Floats, found: Floats) -> Floats:
    return np.log((wanted + 1e-3) / (found + 1e-3))
