"""Gather the years of a run into one labelled result."""

import json
from dataclasses import fields
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr
from scipy.sparse import csr_array

from occupancy.accounts import Account
from occupancy.arrays import Floats, fraction, summed
from occupancy.population import AGES, POSITIONS, ROOMS, SEXES
from sonar.core.books import DWELLING_FLOWS, HOUSEHOLD_FLOWS, PERSON_FLOWS
from sonar.core.figures import Figure
from sonar.core.setting import Setting
from sonar.core.shortage import shortage, waiting_at_home
from sonar.core.state import State
from sonar.market.chains import ENDINGS, STEPS, Handovers
from sonar.market.demand import wanted_by_submarket
from sonar.market.feedback import Fates
from sonar.market.origins import ENTRANTS, RESIDENTS, STARTER
from sonar.results.moves import stacked_moves
from sonar.results.variables import RESULT_FORMAT, VARIABLES
from sonar.scenarios.case import Case
from sonar.year import Course

_CAME_FROM = ("local_dwelling", "local_rooms", *ENTRANTS, "neighbouring_municipality")
_COMMON_TOPICS = ("demography", "market", "stock")
_ALSO_USES = {"builders": ("prices", "land", "jobs"), "condition": ("prices",)}


class Recorder:
    """Arrays are kept as the model has them, municipality first, and labelled at the end."""

    def __init__(self, case: Case, setting: Setting) -> None:
        self.case, self.setting = case, setting
        whole = len(case.zones) == len(case.area)
        self.area = slice(None) if whole else case.area
        self.series: dict[str, Floats] = {}
        self.figures: dict[str, Figure] = {}
        self.moves: list[csr_array] = []
        self.imbalance: list[float] = []
        self.handovers = Handovers(setting.geography)
        self._keep(0, self._stocks(case.region.state.copy(case.zones), setting.profile.postponed))

    def add(self, course: Course) -> None:
        period, books = len(self.moves), course.year.books
        self._keep(period + 1, self._stocks(course.year.state, waiting_at_home(course)))
        self._keep(period, _flows(course) | _market(course))
        figures = course.outcome.figures | books.figures
        self.figures |= figures
        self._keep(period, {name: np.asarray(f.values) for name, f in figures.items()})
        moves = sum(books.moves[1:], books.moves[0])
        self.moves.append(csr_array(moves[self.area][:, self.area]))
        self.imbalance.append(course.imbalance)
        self.handovers.add(course)

    def result(self) -> xr.Dataset:
        arrays: dict[str, Any] = {
            name: np.moveaxis(values, 1, -1) if values.ndim > 1 else values
            for name, values in self.series.items()
        }
        arrays["persons"] = arrays["persons"].swapaxes(1, 3)
        arrays |= self._chains()
        arrays |= {"moves": stacked_moves(self.moves), "imbalance": np.array(self.imbalance)}
        variables = {
            name: xr.Variable(v.axes, arrays[name], {"units": v.unit, "long_name": v.meaning})
            for name, v in VARIABLES.items()
        }
        coords = self._coords()
        for name, figure in self.figures.items():
            attrs = {"units": figure.unit, "long_name": figure.meaning, "topic": figure.topic}
            axes = ("period", *figure.axes[1:], *figure.axes[:1])
            variables[name] = xr.Variable(axes, arrays[name], attrs)
            if figure.labels:
                coords[figure.axes[-1]] = list(figure.labels)
        return xr.Dataset(variables, coords, self._attributes())

    def _keep(self, index: int, arrays: dict[str, Floats]) -> None:
        for name, values in arrays.items():
            values = values[self.area] if values.ndim else values
            if name not in self.series:
                is_stock = name in VARIABLES and VARIABLES[name].axes[0] == "year"
                self.series[name] = np.zeros((self.case.scenario.years + is_stock, *values.shape))
            self.series[name][index] = values

    def _stocks(self, state: State, waiting: Floats) -> dict[str, Floats]:
        lack = shortage(self.setting.typology, state, waiting)
        return {**vars(state), "stock": state.stock, "waiting": waiting, "shortage": lack}

    def _chains(self) -> dict[str, Floats]:
        # A type that is not built is followed from where it would be.
        new = np.zeros_like(self.setting.new_mix)
        stock = self.series["stock"][0].sum(axis=1, keepdims=True)
        new[self.area] = self.series["built"].sum(axis=0)
        new[self.area] += 1e-12 * self.setting.new_mix[self.area] * stock
        chains = self.handovers.chains(new)
        return {
            "chain_length": chains.length[self.area].T,
            "chain_steps": chains.steps,
            "chain_housed": chains.housed,
            "chain_end": chains.endings[..., self.area],
        }

    def _coords(self) -> dict[str, Any]:
        zones, periods = self.case.region.zones.iloc[self.case.area], self.case.periods
        codes, types = zones.index.to_numpy(str), self.setting.typology.coords()
        places = {
            column: (
                "municipality",
                zones[column].to_numpy(float if column in ("lon", "lat") else str),
            )
            for column in ("name", "province_name", "lon", "lat")
        }
        return {
            "year": np.arange(periods[0], periods[-1] + 2),
            "period": np.array(periods),
            "municipality": codes,
            **places,
            "origin": codes,
            "destination": codes,
            **types,
            "new_dwelling": types["dwelling"],
            "age": AGES,
            "sex": list(SEXES),
            "position": list(POSITIONS),
            "entrant": list(ENTRANTS),
            "fate": [field.name for field in fields(Fates)],
            "came_from": list(_CAME_FROM),
            "person_flow": list(PERSON_FLOWS),
            "household_flow": list(HOUSEHOLD_FLOWS),
            "dwelling_flow": list(DWELLING_FLOWS),
            "step": np.arange(1, STEPS + 1),
            "ending": list(ENDINGS),
        }

    def _attributes(self) -> dict[str, Any]:
        case, scenario = self.case, self.case.scenario
        topics = (*_COMMON_TOPICS, scenario.market.mechanism, *scenario.stock.responses)
        topics += tuple(topic for name in topics for topic in _ALSO_USES.get(name, ()))
        used = [
            {
                "name": name,
                "topic": parameter.topic,
                "value": float(parameter.value)
                if isinstance(parameter.value, int | float)
                else None,
                "unit": parameter.unit,
                "standing": parameter.standing,
                "source": parameter.source,
            }
            for name, parameter in case.parameters.described.items()
            if parameter.topic in topics
        ]
        return {
            "kind": "sonar-result",
            "format_version": RESULT_FORMAT,
            "package_version": version("sonar-housing"),
            "name": scenario.name,
            "region": case.region.name,
            "source": case.region.source,
            "scenario": scenario.model_dump_json(),
            "input_hashes": json.dumps(dict(case.hashes)),
            "parameters": json.dumps(used),
            "typology": json.dumps(case.region.typology.to_dict()),
            "accuracy": case.accuracy,
            "notes": json.dumps(case.notes),
            "boundaries": json.dumps(dict(case.boundaries)),
        }


def _flows(course: Course) -> dict[str, Floats]:
    books = course.year.books
    persons, dwellings = books.persons.flows, books.dwellings.flows
    moves = {flow: sign for flow, sign in PERSON_FLOWS.items() if flow not in ("births", "deaths")}
    return {
        **{name: dwellings[name] for name in ("built", "removed", "retyped")},
        **{name: persons[name] for name in ("births", "deaths")},
        "moved_in": np.sum([persons[flow] for flow in moves if moves[flow] > 0], axis=0),
        "moved_out": np.sum([persons[flow] for flow in moves if moves[flow] < 0], axis=0),
        "moved_within": books.moved_within,
        "moved_away": books.moved_away,
        "person_flows": _signed(books.persons),
        "household_flows": _signed(books.households),
        "dwelling_flows": _signed(books.dwellings).sum(axis=2),
    }


def _signed(account: Account) -> Floats:
    return np.stack([sign * account.flows[flow] for flow, sign in account.signs.items()], axis=1)


def _market(course: Course) -> dict[str, Floats]:
    market, outcome, beyond = course.demand.market, course.outcome, course.demand.leaving_area
    moved, got = outcome.moved_here + outcome.moved_away, outcome.got_here
    demand = wanted_by_submarket(course.demand)
    success = fraction(moved.sum(axis=(1, 2)), market.searchers.sum(axis=(1, 2)))
    gone = summed(beyond[..., RESIDENTS], 2)
    from_neighbours = np.zeros_like(outcome.vacant)
    np.add.at(from_neighbours, market.neighbours.index, outcome.routes_to)
    local = [got[:, ROOMS + 1 : STARTER].sum(axis=1), got[:, ROOMS]]
    by_origin = [*local, *got[:, STARTER:].swapaxes(0, 1), from_neighbours]
    return {
        "lettings": outcome.lettings,
        "lettings_by_origin": np.stack(by_origin, axis=1),
        "searchers": summed(market.searchers[..., RESIDENTS], 2) + gone,
        "movers": summed(moved[..., RESIDENTS], 2) + gone,
        "unhoused": summed(course.fates.postponed, 2),
        "entrants": np.stack([summed(fate, 1) for fate in vars(course.fates).values()], axis=2),
        "demand": demand,
        "queue": demand * (1 - success / 2)[:, None],
        "supply": summed(outcome.lettings, 1) + outcome.vacant,
    }
