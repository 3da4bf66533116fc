"""The command line."""

import atexit
import gc
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from quakebase.deprecation import DeprecatedName
from quakebase.version import VERSION
from quakebase.waiting import announcing
from risk.commands import analysis, convert, criticality, decisions, equipment, grid, layouts, observed, study
from risk.commands.common import say, warn

_FAULTS_SHOWN = 200
app = typer.Typer(
    help="Seismic risk of power grids.", no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)
fragility = typer.Typer(help="Fragility of substations and equipment.", no_args_is_help=True)

_COMMANDS: dict[str, Any] = {
    name: command
    for module in (study, grid, convert, analysis, criticality, decisions, observed)
    for name, command in module.COMMANDS.items()
}
_BY_PURPOSE = {
    "Bring your grid": ("check", "convert", "dispatch", "replay", "topology"),
    "Estimate the loss": ("init", "run", "compare", "hazard", "report", "loss-tables"),
    "Choose what to strengthen": ("criticality", "retrofit"),
    "Test the model on real earthquakes": ("deficit", "hindcast", "calibrate"),
}
for _purpose, _names in _BY_PURPOSE.items():
    for _name in _names:
        app.command(_name, rich_help_panel=_purpose)(_COMMANDS.pop(_name))
for _name, _command in _COMMANDS.items():  # A command without a purpose above is still offered.
    app.command(_name)(_command)
for _module in (layouts, equipment):
    for _name, _command in _module.COMMANDS.items():
        fragility.command(_name)(_command)
app.add_typer(fragility, name="fragility", rich_help_panel="Make curves for a substation or a device")


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"quakegrid {VERSION}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


@contextmanager
def _plain_deprecations() -> Iterator[None]:
    """Show a deprecation as any other of our warnings, without Python's file and line."""
    show_others = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, DeprecatedName):
            warn([str(message)])
        else:
            show_others(message, category, *place, **more)

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


def main() -> None:
    """Bad input exits with 2, and a failure of the machine, such as a full disk, with 1."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    gc.set_threshold(50_000)  # Reading a large grid makes millions of objects, and hardly any garbage.
    atexit.register(gc.freeze)  # A last collection would only delay the exit.
    try:
        with announcing(), _plain_deprecations():
            app(prog_name="quakegrid")
    except OSError as error:
        say(f"Error: {error}", "red", stderr=True)
        sys.exit(1)
    except ValueError as error:
        from quakebase.errors import InputError

        if not isinstance(error, InputError):
            raise
        for fault in error.faults[:_FAULTS_SHOWN]:
            say(f"Error: {fault}", "red", stderr=True)
        if len(error.faults) > _FAULTS_SHOWN:
            say(f"... and {len(error.faults) - _FAULTS_SHOWN:,} more faults.", "red", stderr=True)
        sys.exit(2)
