"""The back-test's projection: from 2015, given the national series and the realised stock.

Its statistics are opened with a guard, so no later regional figure can reach it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr

from occupancy.arrays import Floats, less
from occupancy.population import INSTITUTION
from sonar.calibration.national import Nation
from sonar.calibration.procedure import calibrate
from sonar.core.parameters import Parameters
from sonar.core.region import Region
from sonar.inputs.statistics import Statistics
from sonar.inputs.stored import assumptions
from sonar.scenarios.case import Case
from sonar.scenarios.conditions import CARE_AGE, Conditions, Control
from sonar.scenarios.keys import Scenario
from sonar.scenarios.outlook import outlook
from sonar.simulation import simulate

FIRST, LAST = 2015, 2025


@dataclass(frozen=True)
class Hindsight:
    """The model as it could have been calibrated in 2015, and the national facts since."""

    nation: Nation
    parameters: Parameters
    region: Region
    feedback: bool = True

    @classmethod
    def of(
        cls, folder: Path, *, feedback: bool = True, progress: Callable[[], None] = lambda: None
    ) -> Self:
        statistics = Statistics(folder, regional_until=FIRST)
        fitted = calibrate(statistics, assumptions(), FIRST, feedback=feedback, progress=progress)
        return cls(Nation(statistics), *fitted, feedback)

    def case(self, mechanism: str = "sonar", **keys: Any) -> Case:
        scenario = Scenario.model_validate(
            {
                "name": f"Back-test {FIRST}-{LAST}",
                "region": self.region.name,
                "area": "NL",
                "years": LAST - FIRST,
                "market": {"mechanism": mechanism, "feedback": self.feedback},
                **keys,
            }
        )
        everywhere = np.arange(len(self.region.zones))
        hashes = self.nation.statistics.hashes
        return Case(scenario, self.region, self.parameters, everywhere, hashes=hashes)

    def years(self, case: Case, *, realised_stock: bool = True) -> list[Conditions]:
        years = [self._national(conditions) for conditions in outlook(case)]
        return [self._realised(conditions) for conditions in years] if realised_stock else years

    def project(self, case: Case, *, realised_stock: bool = True) -> xr.Dataset:
        return simulate(case, years=self.years(case, realised_stock=realised_stock))

    def _national(self, conditions: Conditions) -> Conditions:
        nation, parameters, year = self.nation, self.parameters, conditions.year
        persons = nation.persons(year + 1)
        in_care = persons[INSTITUTION, :, CARE_AGE:].sum()
        immigrants = nation.net_migration(year).sum() + nation.emigrants(year, known_in=FIRST)
        return replace(
            conditions,
            mortality=nation.mortality(year),
            fertility=nation.fertility(year).sum() / parameters["fertility"].sum(),
            immigration=immigrants / parameters["national_immigration"],
            domestic_migration=nation.mobility(year) / nation.mobility(FIRST),
            care_places=conditions.care_places * in_care / conditions.care_places.sum(),
            control=Control(persons.ravel(), np.arange(persons.size).reshape(persons.shape)),
        )

    def _realised(self, conditions: Conditions) -> Conditions:
        """The published change in the stock. Administrative changes count only net."""
        series, year = self.nation.statistics.stock(), conditions.year
        net: Floats = (series["stock"].sel(year=year + 1) - series["stock"].sel(year=year)).values
        published = series["demolished"].sel(year=year).values
        demolished = np.where(np.isnan(published), self.region.profile.demolished, published)
        built = less(net, -demolished)
        return replace(conditions, trend_built=built, trend_demolished=built - net)
