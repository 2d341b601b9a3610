"""Run one case again and again, each time with other dwellings built."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from occupancy.arrays import Floats, ratio
from occupancy.population import ROOMS
from sonar.core.shortage import shortage, waiting_at_home
from sonar.core.state import State
from sonar.market.demand import wanted_by_submarket
from sonar.market.origins import STARTER, STARTER_FROM_ELSEWHERE
from sonar.scenarios.case import Case
from sonar.scenarios.conditions import Conditions, Works
from sonar.scenarios.keys import Build, Demolish, Plan
from sonar.scenarios.outlook import outlook
from sonar.scenarios.plans import Plans
from sonar.simulation import courses, setting_of
from sonar.year import Course

OFFICIAL = slice(ROOMS + 1, None)  # the `dwelling` axis of this package has no rooms


@dataclass(frozen=True)
class Trace:
    """What advice needs of a run, for the area alone."""

    # By [municipality, year].
    shortage: Floats
    households: Floats  # with those who wait to form one
    without_dwelling: Floats  # those of them who are in rooms, or waiting
    off_market: Floats
    # By [municipality, year, dwelling].
    stock: Floats
    vacant: Floats
    # By [municipality, period].
    built: Floats
    removed: Floats
    starters: Floats  # housed
    unmet: Floats  # first choices beyond the supply, by [municipality, period, dwelling]

    @property
    def local_percent(self) -> Floats:
        """The shortage, by [municipality, year]."""
        return 100 * ratio(self.shortage, self.stock.sum(axis=2))

    @property
    def percent(self) -> Floats:
        """The shortage of the area, by [year]."""
        return 100 * ratio(self.shortage.sum(axis=0), self.stock.sum(axis=(0, 2)))


class Trials:
    """A programme is an array of dwellings by [municipality, period, dwelling].

    It takes the place of trend building. The scenario's own plans stay, and so does trend
    demolition, which becomes a plan since a programme file would otherwise end it.
    """

    def __init__(self, case: Case, progress: Callable[[], None] = lambda: None) -> None:
        self.case, self._progress = case, progress
        self._setting, self._as_given = setting_of(case), outlook(case)
        self._area = np.searchsorted(case.zones, case.area)
        self.codes = list(case.region.zones.index[case.area])
        self.size = case.region.state.stock[case.area, OFFICIAL].sum(axis=1)
        self.usual_pace = case.region.profile.built[case.area]
        self.usual_mix = self._setting.new_mix[self._area, OFFICIAL]
        # By [municipality, period].
        self.trend = self._by_period(year.trend_built for year in self._as_given)
        self.planned = self._by_period(map(_planned, self._as_given))
        worn = self._by_period(year.trend_demolished for year in self._as_given)
        self.demolition = whole(worn)
        self._advised_case = self._case_without_trend()
        self._without_trend = outlook(self._advised_case)
        # Advised dwellings are hard plans, and slip as those do: by [planned, completed] period.
        hard, plans = case.scenario.construction.hard, Plans(case)
        slipped = [plans.timing((year, year), hard.delay) for year in case.periods]
        self.completion = (1 - hard.dropout) * np.array(slipped)

    def run_as_given(self) -> Trace:
        return self._trace(self.case, self._as_given)

    def run(self, programme: Floats) -> Trace:
        completed = np.einsum("mpd,pq->qmd", programme, self.completion)
        years = map(self._with_building, self._without_trend, completed)
        return self._trace(self._advised_case, years)

    def at_usual_mix(self, dwellings: Floats) -> Floats:
        """The programme for totals by [municipality, period]."""
        return dwellings[..., None] * self.usual_mix[:, None]

    def _by_period(self, years: Iterable[Floats]) -> Floats:
        return np.stack(list(years), axis=1)[self._area]

    def _case_without_trend(self) -> Case:
        case, first = self.case, self.case.periods[0]
        plans: list[Plan] = [
            Build(municipality=code, years=(first, first), dwellings=0.0) for code in self.codes
        ]
        for (zone, period), dwellings in np.ndenumerate(self.demolition):
            if dwellings:
                years = (first + period, first + period)
                plans.append(
                    Demolish(municipality=self.codes[zone], years=years, dwellings=float(dwellings))
                )
                plans[-1]._place = "trend demolition"
        places = {**case.places, **{code: (code,) for code in self.codes}}
        return replace(case, programme=(*case.programme, *plans), places=places)

    def _with_building(self, year: Conditions, dwellings: Floats) -> Conditions:
        only = np.eye(len(self._setting.typology.dwellings), dtype=bool)[OFFICIAL]
        works = [
            Works("the advice", "build", self._area[zone], dwellings[zone, kind], only[kind])
            for zone, kind in zip(*np.nonzero(dwellings), strict=True)
        ]
        return replace(year, works=(*year.works, *works))

    def _trace(self, case: Case, years: Iterable[Conditions]) -> Trace:
        opening = case.region.state.copy(case.zones)
        stocks, flows = [self._stocks(opening, self._setting.profile.postponed)], []
        for course in courses(case, self._setting, years):
            stocks.append(self._stocks(course.year.state, waiting_at_home(course)))
            flows.append(_flows(course))
            self._progress()
        return Trace(
            **{
                name: self._by_period(year[name] for year in series)
                for series in (stocks, flows)
                for name in series[0]
            }
        )

    def _stocks(self, state: State, waiting: Floats) -> dict[str, Floats]:
        return {
            "shortage": shortage(self._setting.typology, state, waiting),
            "households": state.households.sum(axis=(1, 2)) + waiting,
            "without_dwelling": state.households[..., ROOMS].sum(axis=1) + waiting,
            "off_market": state.off_market[:, OFFICIAL].sum(axis=1),
            "stock": state.stock[:, OFFICIAL],
            "vacant": state.vacant[:, OFFICIAL].copy(),
        }


def whole(amounts: Floats) -> Floats:
    """Rounded along the last axis so as to keep the total. None passes its next whole number."""
    rounded = np.floor(amounts.cumsum(axis=-1) + 0.5 + 1e-7)
    return np.asarray(np.diff(rounded, prepend=0.0))


def whole_programme(totals: Floats, mix: Floats) -> Floats:
    """Whole dwellings for whole `totals`. A type that is rounded down is made good later."""
    programme = np.zeros((*totals.shape, mix.shape[-1]))
    owed = np.zeros_like(programme[:, 0])
    for period, total in enumerate(totals.T):
        owed += total[:, None] * mix[:, period]
        due = np.maximum(owed, 0.0)
        programme[:, period] = whole(due * ratio(total, due.sum(axis=1))[:, None])
        owed -= programme[:, period]
    return programme


def _planned(year: Conditions) -> Floats:
    dwellings = np.zeros_like(year.trend_built)
    for works in year.works:
        dwellings[works.zone] += works.dwellings * (works.action == "build")
    return dwellings


def _flows(course: Course) -> dict[str, Floats]:
    outcome, dwellings = course.outcome, course.year.books.dwellings.flows
    from_home = course.fates.housed[..., [STARTER, STARTER_FROM_ELSEWHERE]].sum(axis=(1, 2))
    supply = outcome.lettings.sum(axis=1) + outcome.vacant
    return {
        "built": dwellings["built"][:, OFFICIAL].sum(axis=1),
        "removed": dwellings["removed"][:, OFFICIAL].sum(axis=1),
        "starters": from_home + outcome.got_here[:, ROOMS, OFFICIAL].sum(axis=1),
        "unmet": np.maximum(wanted_by_submarket(course.demand) - supply, 0.0)[:, OFFICIAL],
    }
