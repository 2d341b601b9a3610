"""The folder of a run: which files it holds, and how they are written and opened."""

from pathlib import Path

import xarray as xr

from sonar.inputs.stored import write_netcdf


def write_files(result: xr.Dataset, folder: Path) -> None:
    write_netcdf(result, folder / "result.nc", level=1)
