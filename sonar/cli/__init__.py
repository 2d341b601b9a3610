"""The command line. Each command imports what it needs when it runs, so that help is instant."""

import pkgutil
import sys
from importlib import import_module

import typer

from sonar.errors import InputError

app = typer.Typer(
    help="An open housing-market model for Dutch municipal planners.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _module in pkgutil.iter_modules(__path__):
    getattr(import_module(f"sonar.cli.{_module.name}"), "register", lambda app: None)(app)


def main(arguments: list[str] | None = None) -> None:
    """Bad input exits with 2 and a message, never with a traceback."""
    for stream in (sys.stdout, sys.stderr):
        # A Windows console may lack a character of somebody's project name.
        getattr(stream, "reconfigure", lambda errors: None)(errors="replace")
    try:
        app(arguments, prog_name="sonar")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except SystemExit as stop:
        if stop.code == 130:
            print("Interrupted. Earlier results are intact.", file=sys.stderr)
        raise
