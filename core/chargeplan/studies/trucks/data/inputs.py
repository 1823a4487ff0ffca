"""Reading the files that a truck scenario names."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Ints
from chargeplan.domain.electricity.rates import Rates
from chargeplan.domain.errors import InputError
from chargeplan.domain.travel.straight_line import Travel
from chargeplan.domain.wording import counted
from chargeplan.domain.workspace import Workspace
from chargeplan.readers.freight.evrptw import read_instance
from chargeplan.readers.freight.reader import read_customers, read_sites
from chargeplan.readers.network.links import read_links
from chargeplan.readers.parsing.generated import generated_count
from chargeplan.readers.sources import Sources
from chargeplan.streets.loading import add_outside, outside_words, street_travel
from chargeplan.streets.travel import StreetTravel
from chargeplan.studies.trucks.data.electricity import WorkingTariff
from chargeplan.studies.trucks.data.network import FreightRegion
from chargeplan.studies.trucks.data.region import build_region
from chargeplan.studies.trucks.data.schneider import schneider_region
from chargeplan.studies.trucks.scenario import GameScenario, RoutesScenario
from chargeplan.synthetic.freight import freight_region

# With their depot and sites, these stay within the limit on nodes.
_MAX_GENERATED_CUSTOMERS = 300
_NO_BUSINESS_CASE = "There is no business case, as a Schneider instance has no prices. The assumptions are not used."


@dataclass(frozen=True)
class TruckInputs:
    """What was read for a truck scenario, with the readers' diagnostics."""

    region: FreightRegion
    fixed_chargers: Ints | None
    """By site, where `provider.ports` fixes the provider's decision."""
    left_out: pd.DataFrame
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    travel: StreetTravel | None = None


def read_inputs(scenario: GameScenario | RoutesScenario, workspace: Workspace) -> TruckInputs:
    """Read a Schneider instance, or else the customers, sites, roads and tariff."""
    workspace.report(0.0, "Reading the customers")
    sources = Sources(scenario, workspace)
    if isinstance(scenario, RoutesScenario) and scenario.inputs.instance:
        with sources.reading("instance"):
            return _read_schneider(Path(scenario.inputs.instance), scenario)
    if scenario.inputs.links and scenario.inputs.streets:
        raise InputError("inputs.links and inputs.streets both say how far places are apart. Remove one of them.")
    tables = _read_tables(scenario, sources)
    if "sites" not in tables and isinstance(scenario, GameScenario):
        raise InputError("The game needs candidate sites. Set inputs.sites to a table of them.")
    tariff = _working_tariff(scenario, sources)
    sites = tables.get("sites", pd.DataFrame({"site_id": []}, dtype=str))
    travel = _street_travel(scenario, sources, workspace)
    region = build_region(tables["customers"], sites, travel or tables.get("links"), tariff, scenario)
    if travel:
        places = region.places.drop_duplicates(["id", "kind"])
        with sources.reading("streets"):
            name, snapped = Path(scenario.inputs.streets or "").name, travel.streets.snap(places["lat"], places["lon"])
            add_outside(sources, list(outside_words(name, "place", snapped)))
    counts = scenario.provider.ports
    if counts is not None and len(counts) != len(sites):
        raise InputError(
            f"provider.ports has {counted(len(counts), 'number')} for {counted(len(sites), 'usable site')}. "
            f"Give one for each, in this order: {', '.join(sites['site_id'][:20])}."
        )
    fixed_chargers = None if counts is None else np.array(counts, np.int64)
    return TruckInputs(region, fixed_chargers, sources.left_out, sources.warnings, sources.notes, travel)


def _street_travel(
    scenario: GameScenario | RoutesScenario, sources: Sources, workspace: Workspace
) -> StreetTravel | None:
    """There are no trips to fit to. The usual detour factor is the straight line's, so only a stated one counts."""
    speed_kmh, factor = scenario.travel.speed_kmh, scenario.travel.detour_factor or 1.0
    origin = (
        f"Trucks take the shortest way on the streets, with a detour factor of {factor:g}, at {speed_kmh:g} km/h. "
        "Limits on weight and height, and bans on trucks, are not known."
    )
    return street_travel(sources, scenario, workspace, Travel(speed_kmh=speed_kmh, detour_factor=factor), origin=origin)


def _read_tables(scenario: GameScenario | RoutesScenario, sources: Sources) -> dict[str, pd.DataFrame]:
    """Read or generate the tables, by input key. Generated customers come with sites, unless a file has those."""
    count = generated_count(scenario.inputs.customers or "", "customers", _MAX_GENERATED_CUSTOMERS)
    generated = freight_region(count) if count else {}
    tables = {}
    for key, reader in (("customers", read_customers), ("sites", read_sites), ("links", read_links)):
        if count and (key == "customers" or (key == "sites" and not scenario.inputs.sites)):
            tables[key] = generated[key]
            sources.add_diagnostics(notes=[f"The {key} are synthetic."])
        elif reading := sources.read(key, reader):
            tables[key] = reading.table
    return tables


def _read_schneider(path: Path, scenario: RoutesScenario) -> TruckInputs:
    reading = read_instance(path)
    region = schneider_region(reading, recharges_fully=scenario.routing.recharge != "partial")
    note = (
        f"{path.name} sets the truck, the places and the times, in its own units; ports are unlimited. Of the other "
        "settings only routing.recharge, the method and the solver's count."
    )
    warnings = (*reading.warnings, *([_NO_BUSINESS_CASE] if scenario.assumptions else []))
    return TruckInputs(region, None, reading.left_out, warnings, (note,))


def _working_tariff(scenario: GameScenario | RoutesScenario, sources: Sources) -> WorkingTariff:
    """Return the tariff file's rates, or else the scenario's prices."""
    stated, days = scenario.tariff, scenario.finance.working_days
    if not (rates := sources.rates()):
        return WorkingTariff(Rates.of(stated), days, stated.hourly_prices)
    tariff = WorkingTariff(rates, days)
    if tariff.hourly_prices.min() < 0:
        raise InputError(f"{Path(stated.file or '').name} has a negative price, which the truck studies cannot use.")
    return tariff
