"""Zoning limits for the long-run equilibrium, from a user's table."""

from pathlib import Path
from typing import Any

import numpy as np

from sonar.errors import InputError
from sonar.inputs.municipalities import Gazetteer
from sonar.inputs.programme.vocabulary import ATTRIBUTES, dwellings_named
from sonar.inputs.tables import Field, read_records
from sonar.inputs.tables.body import refuse
from sonar.market.bid_rent.long_run import STOCK
from sonar.market.bid_rent.zoning import Limits
from sonar.scenarios.case import Case

_MOST_LIMITS = 5_000  # their multipliers are solved as one dense system
_ROOM = ("maximum", "max", "limiet", "dwellings", "woningen", "aantal woningen", "aantal")


def read_zoning_limits(path: Path, case: Case) -> tuple[Limits, list[str]]:
    """The limits, and the dwellings that each is about in words."""

    optional = [Field(name, required=False) for name in ATTRIBUTES]
    table = read_records(path, [Field("municipality"), Field("limit", _ROOM, True), *optional])
    if not 0 < len(table.frame) <= _MOST_LIMITS:
        raise InputError(f"{table.name} must have from 1 to {_MOST_LIMITS:,} limits.")
    gazetteer, area = Gazetteer(case.region.zones), list(case.region.zones.index[case.area])
    rows, problems = {}, []
    for row, record in table.frame.to_dict("index").items():
        try:
            code = gazetteer.municipality(record["municipality"])
            if code not in area:
                raise InputError(f"{gazetteer.names[code]} lies outside the area. Add it to area.")
            label, uses = _limited(record, case)
            if (code, label) in rows:
                raise InputError("this limit is given twice. Keep one.")
            rows[code, label] = (area.index(code), uses, record["limit"])
        except InputError as error:
            problems.append(f"{table.place(row)}: {error}")
    refuse(problems)
    return Limits(*map(np.array, zip(*rows.values(), strict=True))), [label for _, label in rows]


def _limited(record: dict[str, Any], case: Case) -> tuple[str, Any]:

    if not record["limit"] >= 1:
        raise InputError(
            "the limit must be 1 or more. It counts the whole stock, not only what is added."
        )
    selection = dwellings_named(record)
    label = " ".join(selection.values()) or "all dwellings"
    uses = case.region.typology.dwellings_where(selection)[STOCK]
    if not uses.any():
        raise InputError(f'the region has no dwelling type "{label}". Leave an attribute out.')
    return label, uses.astype(float)
