"""One drawn future of a case: national trends, plans, local courses and assumed parameters."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from occupancy.arrays import Floats, fraction
from sonar.core.setting import Setting
from sonar.core.state import State
from sonar.ensemble.assumed import AssumedDraws
from sonar.ensemble.draws import Draw, around_one
from sonar.ensemble.local import LocalDraws
from sonar.market.mechanisms import make_mechanism
from sonar.scenarios.case import Case
from sonar.scenarios.conditions import Conditions
from sonar.scenarios.keys import Build, HardPlans, Plan, SoftPlans
from sonar.scenarios.outlook import outlook, with_rest_of_country
from sonar.stock.responses import make_response
from sonar.year import Course, advance

AnyPlan = TypeVar("AnyPlan", bound=Plan)
_TRENDS = ("fertility", "mortality", "immigration")
_PLANS = ("build", "demolish", "sell", "convert")


class Future:
    """`scores` sum up each source of uncertainty in one number, for the sensitivity table."""

    def __init__(self, case: Case, draw: Draw) -> None:
        self.draw = draw
        self.local, self.assumed = LocalDraws(case, draw), AssumedDraws(case, draw)
        self.scores: dict[str, float] = {}
        self.case = self.assumed.with_parameters(_with_drawn_plans(case, draw))
        self.years = self._with_building(self._with_trends(outlook(self.case)))
        self.scores["plans"] = sum(
            works.dwellings * (-1 if works.action == "demolish" else 1) * (len(self.years) - period)
            for period, conditions in enumerate(self.years)
            for works in conditions.works
        )
        self.scores |= self.local.scores | self.assumed.scores

    def courses(self, setting: Setting) -> Iterator[Course]:
        setting = replace(setting, parameters=self.case.parameters)
        settings = (self.assumed.setting(setting, period) for period in range(len(self.years)))
        return straying_courses(self.case, settings, self.years, self.local)

    def _with_trends(self, years: Sequence[Conditions]) -> list[Conditions]:
        case, factors = self.case, {}
        for name in _TRENDS:
            step, kept = case.parameters[f"range_{name}"]
            factors[name] = np.exp(self.draw.path(name, case.periods, step, min(kept, 1.0)))
            self.scores[name] = float(factors[name].mean())
        drawn = [
            replace(
                conditions,
                fertility=conditions.fertility * factors["fertility"][period],
                mortality=np.minimum(conditions.mortality * factors["mortality"][period], 1.0),
                immigration=conditions.immigration * factors["immigration"][period],
            )
            for period, conditions in enumerate(years)
        ]
        return list(with_rest_of_country(case, drawn))

    def _with_building(self, years: Sequence[Conditions]) -> list[Conditions]:
        case = self.case
        everywhere, locally = case.parameters["range_trend_building"]
        codes = list(case.region.zones.index[case.zones])
        pace = around_one(self.draw.yearly("building", ["always"], codes)[0], locally)
        common = float(np.exp(everywhere * self.draw.normal("building")))
        drawn = [replace(year, trend_built=year.trend_built * pace * common) for year in years]
        self.case = _for_builders(case, pace, common)
        self.scores["trend_building"] = float(sum(year.trend_built.sum() for year in drawn))
        return drawn


def straying_courses(
    case: Case, settings: Iterable[Setting], years: Iterable[Conditions], local: LocalDraws
) -> Iterator[Course]:
    """How each year goes when every municipality strays from its course."""
    mechanism = make_mechanism(case.scenario.market.mechanism, case.parameters)
    response, state = make_response(case), case.region.state.copy(case.zones)
    for period, (conditions, setting) in enumerate(zip(years, settings, strict=False)):
        opening, drawn = local.state(state, period), local.setting(setting, period)
        course = advance(opening, drawn, _within_stock(conditions, state), mechanism, response)
        state = course.year.state
        yield course


def _for_builders(case: Case, local: Floats, common: float) -> Case:
    """Builders read the pace from the case, and not from a year's conditions."""
    region, scenario, built = case.region, case.scenario, case.region.profile.built.copy()
    built[case.zones] *= local
    trend = {year: common * factor for year, factor in scenario.construction.trend.items()}
    construction = scenario.construction.model_copy(update={"trend": trend})
    return replace(
        case,
        region=replace(region, profile=replace(region.profile, built=built)),
        scenario=scenario.model_copy(update={"construction": construction}),
    )


def _with_drawn_plans(case: Case, draw: Draw) -> Case:
    """Each plan gets its own delay, and is built or dropped as a whole."""
    scenario = case.scenario
    spreads = dict(zip(("hard", "soft"), case.parameters["range_plan_delay"], strict=True))

    def drawn(plan: AnyPlan) -> AnyPlan:
        usual = getattr(scenario.construction, plan.status)
        # The rows of one project share their fate. Without a name, its start tells it apart.
        project = case.places[plan.municipality][0], plan.project.casefold() or plan.years[0]
        delay = max(usual.delay + spreads[plan.status] * draw.normal("delay", *project), 0.0)
        goes_ahead = draw.uniform("dropout", *project) > usual.dropout
        # Only its expected part is known to fit the stock, so no more than that is taken from it.
        share = float(goes_ahead) if isinstance(plan, Build) else 1 - usual.dropout
        years = tuple(year + delay for year in plan.years)
        return plan.model_copy(update={"years": years, "dwellings": plan.dwellings * share})

    as_planned = {"hard": HardPlans(), "soft": SoftPlans(delay=0.0, dropout=0.0)}
    changes: dict[str, object] = {key: tuple(map(drawn, getattr(scenario, key))) for key in _PLANS}
    changes["construction"] = scenario.construction.model_copy(update=as_planned)
    programme = tuple(map(drawn, case.programme))
    return replace(case, scenario=scenario.model_copy(update=changes), programme=programme)


def _within_stock(conditions: Conditions, state: State) -> Conditions:
    """A plan that fits the central run takes what there is, in a future that has less."""
    if all(works.action == "build" for works in conditions.works):
        return conditions
    stock, fitting = state.stock, []
    for works in conditions.works:
        if works.action != "build":
            left = stock[works.zone] @ works.types
            if works.action == "sell":  # sales come after the trend's demolitions
                left = max(left - conditions.trend_demolished[works.zone], 0.0)
            works = replace(works, dwellings=min(works.dwellings, left))
            stock[works.zone] *= 1 - works.types * fraction(works.dwellings, left)
        fitting.append(works)
    return replace(conditions, works=tuple(fitting))
