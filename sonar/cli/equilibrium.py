"""`sonar equilibrium`."""

from collections import deque
from pathlib import Path
from typing import Annotated

import typer

WORKBOOK = "equilibrium.xlsx"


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
    from sonar.inputs.zoning import read_zoning_limits
    from sonar.market.bid_rent.long_run import long_run
    from sonar.outputs.atomic import staged
    from sonar.outputs.equilibrium import write_equilibrium
    from sonar.scenarios.outlook import outlook
    from sonar.simulation import courses, setting_of

    case = load_case(scenario)
    zoning = read_zoning_limits(limits, case) if limits else (None, [])
    with staged(out) as folder:
        years = outlook(case)
        horizon = deque(courses(case, setting_of(case), years), maxlen=1)[0].year.state
        if len(case.zones) > len(case.area):
            horizon = horizon.copy(case.area)
        result = long_run(case, horizon, years[-1].preferences, *zoning)
        write_equilibrium(result, folder / WORKBOOK)
    binding = int((result["shadow_price"] > 0).sum())
    typer.echo(f"Wrote {out / WORKBOOK}. Limits that bind: {binding} of {result.sizes['limit']}.")
