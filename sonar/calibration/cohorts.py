"""Municipal age profiles from cohort change.

Municipal statistics have nine age bands. Single ages are carried from an earlier table by the
national cohort ratios and a municipal profile of net migration, which is fitted to the bands of
the years between. An empirical Bayes prior shrinks it where a municipality is small.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d

from occupancy.arrays import Floats, ratio, shares
from occupancy.population import AGE_BANDS, AGES, FEMALE, band_of_age, by_band, one_year_older
from sonar.calibration.national import Nation, on_model_ages

FIVE_YEARS = tuple(range(0, 100, 5))
_KNOTS = (1, 6, 12, 17, 19, 21, 24, 28, 33, 40, 52, 65, 78, 90)
_BASIS = np.array([np.interp(AGES, _KNOTS, unit) for unit in np.eye(len(_KNOTS))])
_ROUNDS = 8
# Moves come by the household and by the building project, so they vary more than Poisson.
_OVERDISPERSION = 4.0
# No profile is the same every year, so even a city's bands are not to be met exactly.
_UNSTEADINESS = 0.015
_ROUNDING = 0.001**2 / 12  # the variance of a share that is published in tenths of a percent


@dataclass(frozen=True)
class Cohorts:
    """By [municipality, ...], relative to the country."""

    population: Floats  # at the end, by [sex, age]
    net_migration: Floats  # a year, by [age]
    fertility: Floats  # [age]
    mortality: Floats
    household_growth: Floats  # a year


def estimate_cohorts(nation: Nation, cutoff: int, urbanity: Floats) -> Cohorts:
    """Follow the population from the first municipal table of ages to the cut-off."""
    statistics = nation.statistics
    table = statistics.municipal_positions(2006)
    years = sorted({table.attrs["year"], 2015, cutoff})
    by_five = table.sum("position").transpose("municipality", "sex", "age5").values
    population = _spread(nation.population(years[0])[None], by_five, FIVE_YEARS)
    fertility = np.ones((len(by_five), len(AGES)))
    for first, last in pairwise(years):
        period = _Period(nation, first, last, population, fertility, urbanity)
        cohorts = period.fit(reshape_start=first == years[0])
        population, fertility = cohorts.population, cohorts.fertility
    single_ages = statistics.municipal_ages(cutoff)
    if single_ages is not None:
        population[...] = on_model_ages(single_ages).values
    return cohorts


class _Period:
    def __init__(
        self, nation: Nation, first: int, last: int, start: Floats, fertility: Floats, urban: Floats
    ) -> None:
        self.nation, self.first, self.last = nation, first, last
        self.start, self.fertility = start, fertility
        self.classes = urban[:, None] == np.unique(urban)
        self.national = {year: nation.population(year) for year in range(first, last + 1)}
        self.birth_rates = {
            year: nation.fertility(min(year, nation.last_flow_year)) for year in range(first, last)
        }
        self.bands = nation.statistics.key_figures(last)["persons"].values
        series = nation.statistics.age_shares()["share"]
        between = [year for year in range(first + 3, last - 1, 3) if year in series["year"]]
        self.shares = {year: series.sel(year=year).values for year in between}
        self.turnover = nation.move_curve("between") + nation.move_curve("emigration")

    def fit(self, reshape_start: bool) -> Cohorts:
        zones, by_five = len(self.start), by_band(self.start, FIVE_YEARS)
        # The unknowns: net migration at each knot, and the level of fertility.
        unknowns = np.zeros((zones, len(_KNOTS) + 1))
        spread = np.append(0.3 * self.turnover[list(_KNOTS)], 0.05)
        knots = np.append(_KNOTS, -100)
        related = np.exp(-np.abs(knots[:, None] - knots) / 5.0)  # neighbouring ages move alike
        prior = related * np.outer(spread, spread)
        mean, covariance = np.zeros_like(unknowns), prior
        for _ in range(_ROUNDS):
            path = self.project(unknowns)
            if reshape_start:
                shape = self.national[self.first] * _student_pattern(path[self.last])
                self.start = _spread(shape, by_five, FIVE_YEARS)
            self._update_fertility(path)
            unknowns, uncertainty = self._posterior(unknowns, mean, covariance)
            mean = self.classes @ (shares(self.classes.astype(float), axis=0).T @ unknowns)
            deviations = unknowns - mean
            found = deviations.T @ deviations / zones + uncertainty.mean(axis=0)
            # Nine bands cannot tell all fourteen knots apart, so the prior keeps a say.
            covariance = (found + prior) / 2
        path = self.project(unknowns)
        return Cohorts(
            population=self._to_bands(path[self.last]),
            net_migration=unknowns[:, :-1] @ _BASIS,
            fertility=self.fertility * np.exp(unknowns[:, -1:]),
            mortality=self._mortality(path),
            household_growth=self._household_growth(),
        )

    def project(self, unknowns: Floats) -> dict[int, Floats]:
        """The population of each year, by [municipality, sex, age]."""
        growth = np.exp(unknowns[:, :-1] @ _BASIS)[:, None]
        fertility = self.fertility * np.exp(unknowns[:, -1:])
        path = {self.first: self.start}
        for year in range(self.first, self.last):
            persons = one_year_older(path[year])
            persons[..., 0] = ((persons[:, FEMALE] * fertility) @ self.birth_rates[year])[:, None]
            persons *= growth
            path[year + 1] = persons * ratio(self.national[year + 1], persons.sum(axis=0))
        return path

    def _posterior(self, unknowns: Floats, mean: Floats, prior: Floats) -> tuple[Floats, Floats]:
        """One Gauss-Newton step to the posterior mode, and the covariance around it."""
        path = self.project(unknowns)
        misses, weights = self._misses(path)
        step = 1e-4
        slopes = np.stack(
            [
                (misses - self._misses(self._nudged(path, step * unit))[0]) / step
                for unit in np.eye(unknowns.shape[1])
            ],
            axis=1,
        )
        precision = np.linalg.inv(prior)
        weighted = slopes * weights[:, None]
        uncertainty = np.linalg.inv(weighted @ slopes.transpose(0, 2, 1) + precision)
        pull = (weighted @ misses[..., None])[..., 0] - (unknowns - mean) @ precision
        return unknowns + (uncertainty @ pull[..., None])[..., 0], uncertainty

    def _nudged(self, base: dict[int, Floats], change: Floats) -> dict[int, Floats]:
        """The path of each municipality if it alone changed, free of the national totals."""
        growth = np.exp(change[:-1] @ _BASIS)
        path = {self.first: self.start}
        for year in range(self.first, self.last):
            persons, before = one_year_older(path[year]), one_year_older(base[year])
            for counts, level in ((persons, np.exp(change[-1])), (before, 1.0)):
                births = (counts[:, FEMALE] * self.fertility) @ self.birth_rates[year]
                counts[..., 0] = level * births[:, None]
            path[year + 1] = base[year + 1] * ratio(persons, before) * growth
        return path

    def _misses(self, path: dict[int, Floats]) -> tuple[Floats, Floats]:
        """Observed over projected, in logarithms, and the inverse of its chance variance."""
        misses, weights = [], []
        for year, observed in (*self.shares.items(), (self.last, self.bands)):
            by_age = path[year].sum(axis=1)
            bands = by_band(by_age)
            variance = _OVERDISPERSION * 2 * (year - self.first) * by_band(by_age * self.turnover)
            variance = variance / bands**2 + _UNSTEADINESS**2
            if year != self.last:
                bands = shares(bands)
                variance += _ROUNDING / bands**2
            known = observed > 0
            misses.append(np.log(np.where(known, observed, bands) / bands))
            weights.append(known / variance)
        return np.concatenate(misses, axis=1), np.concatenate(weights, axis=1)

    def _update_fertility(self, path: dict[int, Floats]) -> None:
        births = self.nation.statistics.births_by_mother_age()
        years = [int(year) for year in births["year"] if self.first <= year < self.last]
        if len(years) < 3:
            return
        edges = (0, *(int(age) for age in births["mother_age"][1:]))
        observed = births.sel(year=years).fillna(0.0).sum("year").values
        women = {year: one_year_older(path[year][:, FEMALE]) for year in years}
        by_age = np.sum([women[year] * self.birth_rates[year] for year in years], axis=0)
        expected = by_band((by_age + np.roll(by_age, -1, axis=1)) / 2, edges)
        expected *= ratio(observed.sum(axis=0), expected.sum(axis=0))
        level = _shrunk(observed.sum(axis=1), expected.sum(axis=1))[:, None]
        by_band_of_age = level * _shrunk(observed, expected * level)
        self.fertility = gaussian_filter1d(by_band_of_age[:, band_of_age(edges)], 2.0, axis=1)

    def _mortality(self, path: dict[int, Floats]) -> Floats:
        deaths = self.nation.statistics.municipal_deaths()
        years = [int(year) for year in deaths["year"] if self.first <= year < self.last][-7:]
        observed = deaths.sel(year=years).values
        expected = np.array(
            [(one_year_older(path[y]) * self.nation.mortality(y)).sum(axis=(1, 2)) for y in years]
        )
        expected, observed = (expected * ~np.isnan(observed)).sum(axis=0), np.nansum(observed, 0)
        return _shrunk(observed, expected * observed.sum() / expected.sum(), prior_count=200.0)

    def _household_growth(self) -> Floats:
        before, after = (
            self.nation.statistics.key_figures(year)["households"].values.sum(axis=1)
            for year in (self.first, self.last)
        )
        growth = np.log(after / before) - np.log(after.sum() / before.sum())
        return np.asarray(growth / (self.last - self.first))

    def _to_bands(self, persons: Floats) -> Floats:
        """Fit to the published bands and the national single ages."""
        for _ in range(3):
            persons = persons * ratio(self.national[self.last], persons.sum(axis=0))
            by_age = _spread(persons.sum(axis=1), self.bands, AGE_BANDS)
            persons = shares(persons, axis=1) * by_age[:, None]
        return persons


def _shrunk(observed: Floats, expected: Floats, prior_count: float = 50.0) -> Floats:
    """Observed over expected, as if `prior_count` more events had gone as expected."""
    return (observed + prior_count) / (expected + prior_count)


def _student_pattern(persons: Floats) -> Floats:
    """The lasting local shape of the student years, relative to the country."""
    pattern = gaussian_filter1d(ratio(persons, persons.sum(axis=0)), 0.7, axis=-1)
    return np.asarray(pattern[..., np.clip(AGES, 15, 30)])


def _spread(shape: Floats, totals: Floats, bands: tuple[int, ...]) -> Floats:
    """Totals by [..., band] over single ages, like `shape` and without steps at the edges."""
    for blur in (2.0,) * 12 + (1e-3,):
        factor = np.log((totals + 0.1) / by_band(shape, bands))[..., band_of_age(bands)]
        shape = shape * np.exp(gaussian_filter1d(factor, blur, axis=-1, mode="nearest"))
    return shape
