"""The `chargeplan` command.

Each subcommand has a module. `arguments.py` has the arguments that several share, and `terminal.py` tells the user.
"""

import io
import pkgutil
import sys

import typer

from chargeplan.domain.errors import ChargeplanError

# Each subcommand's module and function, and its help.
COMMANDS = {
    "app": ("app:start_dashboard", "Start the dashboard."),
    "run": (
        "run:run_scenario",
        "Run a scenario and write its tables and summary. A cluster, if asked for, takes a simulation's random runs.",
    ),
    "simulate": (
        "simulate:simulate_plan",
        "Play the plan of a fleet_size or siting run live, on its own trips and assumptions.",
    ),
    "sweep": (
        "sweep:run_sweep",
        "Run a scenario for every combination of values, and write sweep.csv. If interrupted, run it again.",
    ),
    "report": (
        "report:write_report",
        "Write one self-contained report. Two to four runs of a study are also compared.",
    ),
    "import": (
        "import_file:import_file",
        "Turn a file into a clean table. Rows left out are written beside it.\n\n"
        "KIND is trips, demand, zones, charging, choices, stations, traces, links, nodes, customers, sites, load, "
        "solar or grid_mix.",
    ),
    "bill": ("bill:write_bill", "Price a load curve or a charging log under a tariff, or rank several by their bills."),
    "tariffs": ("tariffs:rank_tariffs", "Plan a scenario for each of several tariffs, and rank them with a report."),
    "new": ("new:start_scenario", "Write a commented scenario with its synthetic sample inputs, to start from."),
    "compile": ("compile:compile_all", "Compile every study now, on all cores, so that no first run waits for it."),
}


def main() -> None:
    """Run the subcommand on the command line. Our own errors end it with their message and exit status."""
    for stream in (sys.stdout, sys.stderr):
        # A name from a file must not crash a terminal that cannot show it.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    commands = typer.Typer(
        help="Plan electric fleets and their chargers.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for name, (place, about) in COMMANDS.items():
        # Together they import every reader and plotting library, so those that are not named are only listed.
        function = pkgutil.resolve_name(f"{__name__}.{place}") if name in sys.argv[1:] else lambda: None
        commands.command(name, help=about)(function)
    try:
        commands()
    except ChargeplanError as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(error.exit_status)
