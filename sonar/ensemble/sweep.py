"""The headline indicators of many cases, worked out side by side."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from sonar.core.parameters import Parameters
from sonar.core.region import Region
from sonar.core.setting import Setting
from sonar.ensemble.headlines import recorded
from sonar.ensemble.workers import Workers
from sonar.errors import InputError
from sonar.outputs.indicators import counts, indicators
from sonar.scenarios.case import Case
from sonar.scenarios.keys import Scenario
from sonar.scenarios.outlook import outlook
from sonar.simulation import courses, setting_of

Question = dict[str, Any]  # the fields of a case, less its region and its parameters


@dataclass
class Sweep:
    """Holds what cases share, so that a worker gets it, and prepares it, once."""

    regions: dict[str, Region] = field(default_factory=dict)
    parameters: dict[str, Parameters] = field(default_factory=dict)
    latest: tuple[object, Setting] | None = None

    def question(self, case: Case) -> Question:
        self.regions.setdefault(case.scenario.region, case.region)
        self.parameters.setdefault(_parameters_key(case.scenario), case.parameters)
        return {k: v for k, v in vars(case).items() if k not in ("region", "parameters")}

    def __call__(self, question: Question) -> xr.Dataset | InputError:
        """The counts behind the indicators, for the area; or why the case was refused."""
        scenario = question["scenario"]
        region, parameters = self.regions[scenario.region], _parameters_key(scenario)
        case = Case(**question, region=region, parameters=self.parameters[parameters])
        try:
            years, setting = outlook(case), self._setting(case)
            result = recorded(case, setting, courses(case, setting, years))
        except InputError as error:
            return error
        return counts(result).sum("municipality")

    def _setting(self, case: Case) -> Setting:
        scenario, latest = case.scenario, self.latest
        key = (
            scenario.region,
            _parameters_key(scenario),
            tuple(case.zones),
            scenario.market.feedback,
        )
        if latest is None or latest[0] != key:
            latest = self.latest = key, setting_of(case)
        return latest[1]


def _parameters_key(scenario: Scenario) -> str:
    return scenario.model_dump_json(include={"parameters", "assumptions"})


def area_counts(
    cases: Iterable[Case], workers: Workers
) -> Iterator[tuple[str, xr.Dataset | InputError]]:
    """The name and the counts of each case. All cases are read before the first is run."""
    job = Sweep()
    questions = [job.question(case) for case in cases]
    if not questions:
        raise InputError("there is nothing to sweep. Give a list of scenarios.")
    for answer, question in zip(workers.map(job, questions), questions, strict=True):
        yield question["scenario"].name, answer


def sweep_cases(cases: Iterable[Case], workers: Workers) -> xr.Dataset:
    """Each indicator for the area, by [scenario, year or period]; NaN beyond a shorter run."""
    names: list[str] = []
    found = []
    for number, (name, answer) in enumerate(area_counts(cases, workers), start=1):
        if isinstance(answer, InputError):
            raise InputError(f'scenario {number}, "{name}": {answer}')
        names.append(f"{name} ({number})" if name in names else name)
        found.append(indicators(answer))
    return xr.concat(found, "scenario", join="outer").assign_coords(scenario=names)
