"""The SONAR mechanism: six allocation cycles, by a rule that has no order of municipalities.

Everybody looks at home, and some also in one other municipality. A household with two offers
takes either with equal chance.
"""

import numpy as np

from occupancy.arrays import Floats, less, ratio
from sonar.market.access import AWAY, HERE
from sonar.market.protocol import Market, Outcome

CYCLES = 6
_TOLERANCE, _MOST_ROUNDS = 1e-12, 500


class Cycles:
    def clear(self, market: Market) -> Outcome:
        clearing = Clearing(market)
        for _ in range(CYCLES):
            clearing.outcome.vacant += market.arriving / CYCLES
            clearing.cycle()
        return clearing.outcome


class Clearing:
    """A year's market in progress."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.outcome = Outcome.nothing(market)
        self.queues = [_Searchers(market, number) for number in range(len(market.access.queues))]

    def cycle(self) -> None:
        """Let what is vacant. What the movers leave is on offer in the next cycle."""
        market, outcome = self.market, self.outcome
        wishes = np.stack([queue.apply_preferences() for queue in self.queues], axis=2)
        factors, away, let = allocation_factors(market, outcome.vacant, *wishes)
        moved = np.zeros_like(market.searchers)
        for number, queue in enumerate(self.queues):
            here, for_outsiders = factors[:, :, number]
            queue.move(here, for_outsiders, away[:, number], moved, outcome)
        outcome.vacant = less(outcome.vacant, let) + market.vacated_by(moved)


def allocation_factors(
    market: Market, supply: Floats, at_home: Floats, also_elsewhere: Floats
) -> tuple[Floats, Floats, Floats]:
    """The chance of an offer by lane, the chance of one from elsewhere, and the lettings.

    Searchers come by [municipality, queue, dwelling]. An offer that is turned down for another
    goes to someone else, so the chances depend on each other and are found by iteration.
    """
    neighbours = market.neighbours
    factors = np.zeros((2, *at_home.shape))
    demand = np.empty_like(factors)
    for _ in range(_MOST_ROUNDS):
        away = neighbours.mean_around(factors[AWAY])
        demand[HERE] = at_home + also_elsewhere * (1 - away / 2)
        demand[AWAY] = neighbours.sent(also_elsewhere * (1 - factors[HERE] / 2))
        improved = market.access.ration(supply, demand)
        if np.abs(improved - factors).max() <= _TOLERANCE * improved.max():
            return factors, away, (demand * factors).sum(axis=(0, 2))
        factors = improved
    raise ArithmeticError(f"the allocation factors of {market.year} did not settle")


class _Searchers:
    """One queue, in two parts: those who look only at home, and those who look around."""

    def __init__(self, market: Market, number: int) -> None:
        queue, is_open = market.access.queues[number], market.access.open[:, :, number]
        self.neighbours = market.neighbours
        whole = len(market.access.queues) == 1  # then slices spare the copying
        self.households = slice(None) if whole else queue.households
        self.origins = slice(None) if whole else queue.origins
        self.cells = np.s_[:] if whole else (slice(None), queue.households[:, None], queue.origins)
        self.searching = market.searchers[self.cells].copy()
        self.ladder = market.ladder[self.origins]
        taste = market.taste[:, self.households]
        closed_around = self.neighbours.mean_around(1.0 - is_open[AWAY])
        open_around = less(self.neighbours.near.sum(axis=1)[:, None], closed_around)
        self.home_taste = taste * is_open[HERE][:, None]
        self.wide_taste = taste * np.where(is_open[HERE], 1.0, open_around)[:, None]
        elsewhere = market.looks_elsewhere[self.cells]
        self.home_weight = ratio(1.0 - elsewhere, self._by_origin(self.home_taste))
        self.wide_weight = ratio(elsewhere, self._by_origin(self.wide_taste))

    def apply_preferences(self) -> Floats:
        """Those still searching choose afresh: by [part, municipality, dwelling]."""
        self.home = self.searching * self.home_weight
        self.wide = self.searching * self.wide_weight
        self.home_wants = (self.home.transpose(0, 2, 1) @ self.home_taste) * self.ladder
        self.wide_wants = (self.wide.transpose(0, 2, 1) @ self.wide_taste) * self.ladder
        return np.stack([self.home_wants.sum(axis=1), self.wide_wants.sum(axis=1)])

    def move(
        self, here: Floats, for_outsiders: Floats, away: Floats, moved: Floats, outcome: Outcome
    ) -> None:
        """Accept the offers. The three chances are by [municipality, dwelling]."""
        here, away = here[:, None], away[:, None]
        takes_here, would_go = here * (1 - away / 2), 1 - here / 2
        at_home, wide_here = self.home_taste * here, self.wide_taste * takes_here
        wide_going = self.wide_taste * would_go
        stayed = self.home * self._by_origin(at_home) + self.wide * self._by_origin(wide_here)
        left = self.wide * self._by_origin(wide_going * away)
        moved[self.cells] = stayed + left
        self.searching = less(self.searching, moved[self.cells])
        outcome.moved_here[self.cells] += stayed
        outcome.moved_away[self.cells] += left
        outcome.got_here[:, self.origins] += self.home_wants * here + self.wide_wants * takes_here
        outcome.got_away[:, self.origins] += self.wide_wants * (would_go * away)

        wide = self._by_dwelling(self.wide)
        going = wide * wide_going
        outcome.lettings[:, self.households] += (
            self._by_dwelling(self.home) * at_home
            + wide * wide_here
            + self.neighbours.sent(going) * for_outsiders[:, None]
        )
        offers = for_outsiders[self.neighbours.index] * self.neighbours.near[..., None]
        outcome.routes[:, :, self.households] += offers @ going.transpose(0, 2, 1)
        outcome.routes_to += offers * going.sum(axis=1, keepdims=True)

    def _by_origin(self, by_dwelling: Floats) -> Floats:
        flat = by_dwelling.reshape(-1, self.ladder.shape[1]) @ self.ladder.T
        return flat.reshape(self.searching.shape)

    def _by_dwelling(self, by_origin: Floats) -> Floats:
        return (by_origin.reshape(-1, len(self.ladder)) @ self.ladder).reshape(
            self.home_taste.shape
        )
