"""Bookkeeping for mechanisms that house searchers in rounds."""

import numpy as np

from occupancy.arrays import Floats, Indices, less
from sonar.core.links import Neighbours
from sonar.market.protocol import Market, Outcome

AT_HOME = -1  # in place of a link: a move within the municipality


class Placing:
    """Books moves so that all arrays of the outcome agree. Rationing is the mechanism's task.

    Moves are given as factors, so the array of every origin by every destination is never built:
    `weight` is by [municipality, household, origin], `pull` by [municipality, household, dwelling].
    """

    def __init__(self, market: Market) -> None:
        self.market = market
        self.outcome = Outcome.nothing(market)
        self.searching = market.searchers.copy()  # at the start of the round
        self._moved = np.zeros_like(market.searchers)  # in this round
        self._let = np.zeros_like(market.vacant)

    def here(self, weight: Floats, pull: Floats) -> None:
        """weight[m, h, o] * ladder[o, d] * pull[m, h, d] households move within m."""
        ladder, outcome = self.market.ladder, self.outcome
        moved = weight * product(pull, ladder.T)
        self._moved += moved
        outcome.moved_here += moved
        outcome.got_here += (weight.transpose(0, 2, 1) @ pull) * ladder
        self._book_lettings(product(weight, ladder) * pull)

    def away(self, weight: Floats, pull: Floats, reach: Floats) -> None:
        """As `here`, times reach[m, link, d], move along each link."""
        ladder, outcome = self.market.ladder, self.outcome
        anywhere = pull * reach.sum(axis=1, keepdims=True)
        moved = weight * product(anywhere, ladder.T)
        self._moved += moved
        outcome.moved_away += moved
        outcome.got_away += (weight.transpose(0, 2, 1) @ anywhere) * ladder
        going = product(weight, ladder) * pull
        outcome.routes += reach @ going.transpose(0, 2, 1)
        outcome.routes_to += reach * going.sum(axis=1, keepdims=True)
        lettings = np.empty_like(going)
        for dwelling in range(going.shape[2]):
            links = self.market.neighbours.matrix(reach[..., dwelling])
            lettings[..., dwelling] = links.T @ going[..., dwelling]
        self._book_lettings(lettings)

    def towards(self, weight: Floats, pull: Floats, links: Neighbours) -> None:
        """weight[m, h, o] * ladder[o, d] * near[m, link] * pull[s, h, d] move to neighbour s."""
        ladder, outcome = self.market.ladder, self.outcome
        around = links.mean_around(pull)
        moved = weight * product(around, ladder.T)
        self._moved += moved
        outcome.moved_away += moved
        outcome.got_away += (weight.transpose(0, 2, 1) @ around) * ladder
        going = product(weight, ladder)
        for link in np.flatnonzero(links.near.any(axis=0)):
            there, near = pull[links.index[:, link]], links.near[:, [link]]
            outcome.routes[:, link] += near * np.einsum("mhd,mhd->mh", going, there)
            outcome.routes_to[:, link] += near * np.einsum("mhd,mhd->md", going, there)
        self._book_lettings(links.sent(going) * pull)

    def each(
        self, who: tuple[Indices, Indices, Indices], link: Indices, dwelling: Indices, count: Floats
    ) -> None:
        """A list of moves. `who` is (municipality, household, origin); a link may be AT_HOME."""
        outcome, (zone, household, origin) = self.outcome, who
        stays = link == AT_HOME
        here, away = count * stays, count * ~stays
        destination = np.where(stays, zone, self.market.neighbours.index[zone, link])
        np.add.at(self._moved, who, count)
        np.add.at(outcome.moved_here, who, here)
        np.add.at(outcome.moved_away, who, away)
        np.add.at(outcome.got_here, (zone, origin, dwelling), here)
        np.add.at(outcome.got_away, (zone, origin, dwelling), away)
        np.add.at(outcome.routes, (zone, link, household), away)
        np.add.at(outcome.routes_to, (zone, link, dwelling), away)
        np.add.at(outcome.lettings, (destination, household, dwelling), count)
        np.add.at(self._let, (destination, dwelling), count)

    def end_round(self) -> None:
        """The movers stop searching, and what they leave comes on offer in `outcome.vacant`."""
        vacated = self.market.vacated_by(self._moved)
        self.outcome.vacant = less(self.outcome.vacant + vacated, self._let)
        self.searching = less(self.searching, self._moved)
        self._moved[:] = 0.0
        self._let[:] = 0.0

    def _book_lettings(self, lettings: Floats) -> None:
        self.outcome.lettings += lettings
        self._let += lettings.sum(axis=1)


def product(values: Floats, matrix: Floats) -> Floats:
    """values @ matrix as one large product, which is far faster than one per municipality."""
    return (values.reshape(-1, len(matrix)) @ matrix).reshape(*values.shape[:-1], matrix.shape[1])
