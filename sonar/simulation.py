"""A run: year after year."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import xarray as xr
from threadpoolctl import threadpool_limits

from occupancy.accounts import ImbalanceError
from sonar.core.area import cut
from sonar.core.setting import Setting
from sonar.errors import InputError
from sonar.market.cycles import Cycles
from sonar.market.mechanisms import make_mechanism
from sonar.results.recorder import Recorder
from sonar.scenarios.case import Case
from sonar.scenarios.conditions import Conditions, base_conditions
from sonar.scenarios.outlook import outlook
from sonar.stock.responses import make_response
from sonar.year import Course, advance


def simulate(
    case: Case, progress: Callable[[], None] = lambda: None, years: list[Conditions] | None = None
) -> xr.Dataset:
    """The result of a case. `progress` is called once a year; `years` replace its outlook."""
    years = outlook(case) if years is None else years
    with threadpool_limits(1):  # the matrices are small, and threads only get in each other's way
        setting = setting_of(case)
        recorder = Recorder(case, setting)
        for course in courses(case, setting, years):
            recorder.add(course)
            progress()
        return recorder.result()


def setting_of(case: Case) -> Setting:
    region = case.region
    setting = Setting.of(region, case.parameters)
    if not case.scenario.market.feedback:
        setting = setting.unrationed()
    if len(case.zones) == len(region.zones):
        return setting
    with _blaming_assumptions(case, region.year):
        reference = advance(
            region.state, setting, base_conditions(region, case.parameters), Cycles()
        )
    return cut(reference, case.zones)


def courses(case: Case, setting: Setting, years: Iterable[Conditions]) -> Iterator[Course]:
    """How each year goes, one at a time, so that a caller need not keep them."""
    mechanism = make_mechanism(case.scenario.market.mechanism, case.parameters)
    response = make_response(case)
    state = case.region.state.copy(case.zones)
    for conditions in years:
        with _blaming_assumptions(case, conditions.year):
            course = advance(state, setting, conditions, mechanism, response)
        state = course.year.state
        yield course


@contextmanager
def _blaming_assumptions(case: Case, year: int) -> Iterator[None]:
    """With the shipped parameters a broken year is our fault; with others it is bad input."""
    try:
        yield
    except (ImbalanceError, ArithmeticError) as error:
        if not (case.scenario.assumptions or case.scenario.parameters):
            raise
        raise InputError(
            f"the model cannot run {year} with the scenario's assumptions or parameters "
            f"({error}). Choose values nearer to the usual ones."
        ) from error
