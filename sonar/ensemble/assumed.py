"""Draws of the assumed parameters.

The wish rates were calibrated for the central values. So habits start the run as they are, and
reach their drawn value over some years.
"""

from dataclasses import replace

import numpy as np

from occupancy.arrays import Floats, ratio, shares
from sonar.core.setting import Setting
from sonar.core.state import unfolded
from sonar.core.terms import household_odds, probability
from sonar.ensemble.draws import Draw
from sonar.ensemble.local import with_odds
from sonar.scenarios.case import Case

# Each with the parameter that gives its width.
HABITS = {
    "living_together": "range_living_together",
    "searching": "range_habits",
    "looking_elsewhere": "range_habits",
    "sharing": "range_habits",
    "preferences": "range_strength",
    "housing_ladder": "range_strength",
    "new_building": "range_strength",
}
# The parameter that says how strongly a response acts. Schools act on no headline indicator.
STRENGTHS = {
    "prices": "prices_slope",
    "builders": "builders_regional_slope",
    "condition": "condition_appeal",
    "land": "land_infill_pace",
    "jobs": "jobs_appeal",
}


class AssumedDraws:
    def __init__(self, case: Case, draw: Draw) -> None:
        self.case, self.draw = case, draw
        responses = [name for name in STRENGTHS if name in case.scenario.stock.responses]
        widths = HABITS | dict.fromkeys(responses, "range_strength")
        # The logarithm of each factor.
        self.scores = {n: case.parameters[width] * draw.normal(n) for n, width in widths.items()}

    def with_parameters(self, case: Case) -> Case:
        """The case as its responses and its mechanism see it."""
        values = {
            parameter: case.parameters[parameter] * np.exp(self.scores[response])
            for response, parameter in STRENGTHS.items()
            if response in self.scores
        }
        values["ranked_search_seed"] = int(2**31 * self.draw.uniform("ranked_search"))
        return replace(case, parameters=case.parameters.with_values(values, "assumed", "Drawn"))

    def setting(self, setting: Setting, period: int) -> Setting:
        parameters, profile, habits = setting.parameters, setting.profile, setting.habits
        reached = min(period / max(parameters["range_phase_in"], 1.0), 1.0)
        factor = {name: float(np.exp(reached * self.scores[name])) for name in HABITS}

        def stronger(name: str) -> Floats:
            """What is left to apply when a table of odds is raised to the power of its factor."""
            odds = household_odds(setting.typology, parameters[name])
            return np.where(odds > 0, odds, 1.0) ** (factor[name] - 1)

        return replace(
            setting,
            edge=replace(
                setting.edge, searchers_leaving=self._leaving(setting, factor["searching"])
            ),
            new_mix=shares(setting.new_mix * stronger("new_building")[0]),
            profile=replace(
                profile,
                cohabitation=profile.cohabitation * factor["living_together"],
                search=profile.search * factor["searching"],
            ),
            habits=replace(
                habits,
                taste=shares(habits.taste * stronger("preferences")),
                ladder=habits.ladder ** factor["housing_ladder"],
                looks_elsewhere=with_odds(habits.looks_elsewhere, factor["looking_elsewhere"]),
                takes_a_room=with_odds(habits.takes_a_room, factor["sharing"]),
            ),
        )

    def _leaving(self, setting: Setting, searching: float) -> Floats:
        """Arrivals over an area's edge are counts, so more searching must not send more away."""
        homes, typology = self.case.region.state.households[self.case.zones], setting.typology
        by_age = setting.parameters["search_by_age"] @ shares(typology.age_membership, axis=0)
        odds = unfolded(setting.profile.search[:, None, None] * setting.habits.search_odds)
        odds = odds * by_age[:, None, None]
        usual, drawn = (
            (unfolded(homes) * probability(odds * factor)).sum(axis=(3, 4))
            for factor in (1.0, searching)
        )
        fewer = np.where(drawn > 0, ratio(usual, drawn), 1.0)
        return np.minimum(setting.edge.searchers_leaving * fewer, 1.0)
