"""What is: typologies, the cube, IPF, the base-year estimate and the accounts."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from occupancy.cube import aggregate, select
    from occupancy.fitting import fit
    from occupancy.typology import Typology

__all__ = ["Typology", "aggregate", "fit", "select"]

_HOMES = {"Typology": "typology", "aggregate": "cube", "fit": "fitting", "select": "cube"}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line starts without xarray.
    if name not in _HOMES:
        raise AttributeError(f"module 'occupancy' has no attribute {name!r}")
    return getattr(import_module(f"occupancy.{_HOMES[name]}"), name)
