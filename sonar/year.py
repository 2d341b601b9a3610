"""One year of the model."""

from dataclasses import dataclass, replace

from sonar.core.books import Books
from sonar.core.context import Year
from sonar.core.setting import Setting
from sonar.core.state import State
from sonar.demography.controls import meet_control_totals
from sonar.demography.events import household_events
from sonar.demography.migration import structural_migration
from sonar.market.demand import Demand, gather_demand
from sonar.market.feedback import Fates, feed_back
from sonar.market.protocol import Mechanism, Outcome
from sonar.scenarios.conditions import Conditions
from sonar.stock.response import NO_RESPONSE, Response, places
from sonar.stock.works import change_stock, sell_dwellings


@dataclass(frozen=True)
class Course:
    """How a year went. `year.state` is the next 1 January."""

    year: Year
    demand: Demand
    outcome: Outcome
    fates: Fates
    imbalance: float = 0.0  # the largest relative gap in any account


def advance(
    state: State,
    setting: Setting,
    conditions: Conditions,
    mechanism: Mechanism,
    response: Response = NO_RESPONSE,
) -> Course:
    year = Year(state.copy(), setting, conditions, Books(state))

    change_stock(year, response)
    structural_migration(year)
    wishes = household_events(year)
    sell_dwellings(year)
    demand = gather_demand(year, wishes)
    outcome = mechanism.clear(demand.market)
    fates = feed_back(year, demand, outcome)

    if conditions.control is not None:
        meet_control_totals(year, conditions.control)
    year.state.vacant = year.state.vacant + year.books.offer_freed()
    course = Course(year, demand, outcome, fates)
    imbalance = max(response.close(course), year.books.close(year.state, places(year)))
    return replace(course, imbalance=imbalance)
