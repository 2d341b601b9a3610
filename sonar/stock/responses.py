"""The responses that a scenario switches on, working as one."""

from collections.abc import Callable, Sequence

import numpy as np

from occupancy.arrays import Floats
from sonar.core.context import Year
from sonar.core.state import official
from sonar.scenarios.case import Case
from sonar.stock import sites
from sonar.stock.builders import Builders
from sonar.stock.condition import Condition
from sonar.stock.jobs import Jobs
from sonar.stock.land import Land
from sonar.stock.pressure import measure_pressure
from sonar.stock.prices import Prices
from sonar.stock.response import NO_RESPONSE, Response, Signals
from sonar.stock.schools import Schools
from sonar.year import Course

# In the order in which they act: land binds the builders, and accounts for all before it.
RESPONSES: dict[str, Callable[[Case, Signals], Response]] = {
    "prices": Prices,
    "condition": Condition,
    "jobs": Jobs,
    "builders": Builders,
    "land": Land,
    "schools": Schools,
}


def make_response(case: Case) -> Response:
    chosen, zones = set[str](case.scenario.stock.responses), case.region.zones
    if not chosen:
        return NO_RESPONSE
    if "builders" in chosen and sites.has(zones, sites.LAND_COLUMNS):
        chosen.add("land")  # builders watch the land also where it does not bind them
    signals = base_signals(case)
    return Together([make(case, signals) for n, make in RESPONSES.items() if n in chosen], signals)


def base_signals(case: Case) -> Signals:
    dwellings = official(case.region.state.stock).sum(axis=1)
    decay_km = case.parameters["jobs_commute_km"]
    access = sites.relative_job_access(case.region.zones, dwellings, decay_km)
    return Signals(np.zeros(len(case.zones), dtype=bool), access[case.zones])


class Together(Response):
    def __init__(self, responses: Sequence[Response], signals: Signals) -> None:
        self.responses, self.signals = responses, signals

    def open(self, year: Year, building: Floats) -> Floats:
        for response in self.responses:
            building = response.open(year, building)
        return building

    def close(self, course: Course) -> float:
        self.signals.pressure = measure_pressure(course)
        return max(response.close(course) for response in self.responses)
