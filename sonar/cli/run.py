"""`sonar run`."""

from pathlib import Path
from typing import Annotated

import typer

from sonar.cli.progress import progress_bar


def run(
    scenario: Annotated[Path, typer.Argument(help="The scenario file.")],
    out: Annotated[Path, typer.Option(help="The folder for the results.")],
    write: Annotated[str, typer.Option(help="The files to write.")] = "nc",
) -> None:
    """Run a scenario and write its result."""
    from sonar.inputs.cases import load_case
    from sonar.outputs.atomic import staged
    from sonar.outputs.folder import write_files
    from sonar.simulation import simulate

    case = load_case(scenario)
    with staged(out) as folder:
        with progress_bar(case.scenario.name, case.scenario.years) as step:
            result = simulate(case, step)
        write_files(result, folder)
    typer.echo(f"Wrote {out / 'result.nc'}.")


def register(app: typer.Typer) -> None:
    app.command()(run)
