"""Reading the files that an overstay scenario names."""

from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from chargeplan.behind_meter.sunshine import SUNSHINE_KEYS, read_solar_year
from chargeplan.domain.arrays import Floats
from chargeplan.domain.electricity.rates import Rates
from chargeplan.domain.workspace import Workspace
from chargeplan.readers.charging.site_log import read_site_log
from chargeplan.readers.energy.series import read_series
from chargeplan.readers.sources import Sources
from chargeplan.studies.overstay.data.days import LogDays, split_into_days
from chargeplan.studies.overstay.data.limits import check_size
from chargeplan.studies.overstay.data.supply import GridSupply, grid_supply, hourly_base_load, metered_base_load
from chargeplan.studies.overstay.data.visits import SiteVisits, site_visits
from chargeplan.studies.overstay.scenario import OverstayScenario

# A change to any other key reuses the inputs of the run before.
_KEYS_THAT_SHAPE_INPUTS: dict[str, Any] = {
    **dict.fromkeys(("site", "tariff", "time"), True),
    "charger": {"kw", "efficiency"},
    "demand": {"overlay_years", "all_sites", "visits", "car_power"},
}


@dataclass(frozen=True)
class OverstayInputs:
    """The site's visits, days and supply, with what the readers had to say."""

    visits: SiteVisits
    days: LogDays
    supply: GridSupply
    rates: Rates
    solar_output: Floats
    """Of one kW of panels, by day of the year and step from midnight."""
    sites: pd.DataFrame
    version: Hashable
    """Equal for equal visits and supply, so that later steps can be cached."""
    left_out: pd.DataFrame
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def read_inputs(scenario: OverstayScenario, workspace: Workspace) -> OverstayInputs:
    """Read the scenario's files, or take them from the workspace, and check their size."""
    workspace.report(0.0, "Reading the charging log")
    sources = Sources(scenario, workspace)
    version = sources.version("charging", "load", "tariff"), scenario.model_dump_json(include=_KEYS_THAT_SHAPE_INPUTS)
    # The sunshine changes no plan, so it is no part of `version`.
    sunshine = sources.version("solar"), scenario.solar.model_dump_json(include=SUNSHINE_KEYS)
    inputs = workspace.memoize(("overstay inputs", version, sunshine), lambda: _read(scenario, sources, version))
    check_size(inputs.visits.table, scenario)
    return inputs


def _read(scenario: OverstayScenario, sources: Sources, version: Hashable) -> OverstayInputs:
    with sources.reading("charging"):
        log = read_site_log(scenario.inputs.charging, scenario.read.charging, scenario.demand.all_sites)
    visits = site_visits(sources.add("charging", log).table, scenario)
    sources.add_diagnostics(visits.warnings)
    arrival_s, departure_s, kwh = (visits.table[name].to_numpy() for name in ("arrival_s", "departure_s", "kwh"))
    days = split_into_days(arrival_s, departure_s, kwh > 0, scenario.time)
    base_kw = hourly_base_load(days, scenario.site.base_load_kw)
    if load := sources.read("load", read_series):
        with sources.reading("load"):
            base_kw, warnings = metered_base_load(days, load.table, load.step_s, Path(scenario.inputs.load or "").name)
        sources.add_diagnostics(warnings)
    rates = sources.rates() or Rates.of(scenario.tariff)
    supply = grid_supply(days, rates, base_kw, scenario.site.transformer_kw)
    sun = read_solar_year(sources, scenario, scenario.time)
    return OverstayInputs(
        visits, days, supply, rates, sun, log.sites, version, sources.left_out, sources.warnings, sources.notes
    )
