"""Running a scenario from Python."""

from os import PathLike
from pathlib import Path

import xarray as xr

from sonar.inputs.cases import load_case
from sonar.scenario import Scenario
from sonar.simulation import simulate


def run(scenario: Scenario | str | PathLike[str]) -> xr.Dataset:
    """Run a scenario, or the scenario file at a path, and return its result."""
    return simulate(load_case(scenario if isinstance(scenario, Scenario) else Path(scenario)))
