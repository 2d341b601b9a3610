"""`sonar equilibrium`."""

from collections import deque
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sonar.errors import InputError

if TYPE_CHECKING:
    from sonar.case import Case
    from sonar.market.bid_rent.zoning import Limits

WORKBOOK = "equilibrium.xlsx"
_MOST_LIMITS = 5_000  # their multipliers are solved as one dense system
_ROOM = ("maximum", "max", "limiet", "dwellings", "woningen", "aantal woningen", "aantal")


def equilibrium(
    scenario: Annotated[Path, typer.Argument(help="A scenario file.")],
    out: Annotated[Path, typer.Option(help=f"The folder for {WORKBOOK}.")],
    limits: Annotated[
        Path | None,
        typer.Option(
            help="A table of zoning limits on the whole stock: municipality, limit and, if wished, "
            "tenure, form, size and price. Default: the stock that the scenario ends with."
        ),
    ] = None,
) -> None:
    """Long-run rents, supply and location, and the shadow price of each zoning limit."""
    from sonar.inputs.cases import load_case
    from sonar.market.bid_rent.long_run import long_run
    from sonar.outlook import outlook
    from sonar.outputs.atomic import staged
    from sonar.outputs.equilibrium import write_equilibrium
    from sonar.simulation import courses, setting_of

    case = load_case(scenario)
    zoning = _read_limits(limits, case) if limits else (None, [])
    with staged(out) as folder:
        years = outlook(case)
        horizon = deque(courses(case, setting_of(case), years), maxlen=1)[0].year.state
        if len(case.zones) > len(case.area):
            horizon = horizon.copy(case.area)
        result = long_run(case, horizon, years[-1].preferences, *zoning)
        write_equilibrium(result, folder / WORKBOOK)
    binding = int((result["shadow_price"] > 0).sum())
    typer.echo(f"Wrote {out / WORKBOOK}. Limits that bind: {binding} of {result.sizes['limit']}.")


def _read_limits(path: Path, case: "Case") -> tuple["Limits", list[str]]:
    """The limits, and the dwellings that each is about in words."""
    import numpy as np

    from sonar.inputs.municipalities import Gazetteer
    from sonar.inputs.programme.vocabulary import ATTRIBUTES
    from sonar.inputs.tables import Field, read_records
    from sonar.inputs.tables.body import refuse
    from sonar.market.bid_rent.zoning import Limits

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


def _limited(record: dict[str, Any], case: "Case") -> tuple[str, Any]:
    from sonar.calibration.ranks import dwellings_named
    from sonar.market.bid_rent.long_run import STOCK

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


def register(app: typer.Typer) -> None:
    app.command()(equilibrium)
