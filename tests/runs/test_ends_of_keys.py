"""Every key at both ends of its range gives a result that can be shown, unless it is listed here as refused."""

import re

import pytest

import chargeplan
from chargeplan.domain.settings import choices_of, limits_of
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.reports.content import content_of
from chargeplan.runs.scenarios.files import changed
from chargeplan.runs.scenarios.keys import fields_of
from chargeplan.runs.sweeps.suggestions import variable_keys

# Where a range is open.
HAIR, VAST = 1e-6, 1e9
# These give a result too, but take up to a minute.
SLOW = {("simulation.runs", 200), ("fleet.vehicles", 100_000)}
# The keys that no plan can meet, or that contradict another key, at their lower and at their upper end.
BATTERY_LOW, BATTERY_HIGH = "{0}.battery_kwh {0}.soc_max", "{0}.soc_min {0}.kwh_per_km"
TRUCKS_LOW = f"{BATTERY_LOW.format('vehicles.0')} vehicles.0.capacity_kg travel.speed_kmh provider.ports"
TRUCKS_HIGH = (
    f"{BATTERY_HIGH.format('vehicles.0')} vehicles.0.kwh_per_km_per_battery_kwh travel.detour_factor provider.ports"
)
REFUSED = {
    "fleet_size": (f"{BATTERY_LOW.format('vehicle')} vehicle.max_charge_kw", BATTERY_HIGH.format("vehicle")),
    "siting": (
        f"{BATTERY_LOW.format('vehicles.0')} vehicles.0.max_charge_kw vehicles.0.max_count solver.time_limit_s "
        "siting.level_kwh siting.demand_scale siting.max_new_plugs time.step_min grid.limit_kw budget.per_day",
        f"{BATTERY_HIGH.format('vehicles.0')} vehicles.0.battery_kwh vehicles.0.cost_per_km siting.level_kwh "
        "siting.keep_stations tariff.price_per_kwh",
    ),
    "simulation": (
        "vehicles.0.soc_max charging.highest_threshold planning.max_chargers",
        "charging.lowest_threshold",
    ),
    "overstay": ("", "demand.overlay_years demand.visits"),
    "truck_routes": (TRUCKS_LOW, TRUCKS_HIGH),
    "truck_game": (f"{TRUCKS_LOW} solver.time_limit_s", f"{TRUCKS_HIGH} provider.sets_fee"),
    "pricing": (
        "station.closes_h prices.max_per_kwh",
        "station.opens_h prices.min_per_kwh prices.min_penalty_per_h tariff.demand_charge_per_kw_day",
    ),
    "vehicle_schedule": (
        f"{BATTERY_LOW.format('vehicle')} vehicle.max_charge_kw dynamics.drive_efficiency charger.kw "
        "charger.efficiency schedule.start_soc",
        f"{BATTERY_HIGH.format('vehicle')} vehicle.battery_kwh vehicle.kwh_per_km_per_battery_kwh dynamics.mass_kg "
        "dynamics.rolling_resistance dynamics.auxiliary_kw schedule.least_stop_min schedule.start_soc",
    ),
    "depot": ("vehicle.soc_max", ""),
    "corridor": (
        f"{BATTERY_LOW.format('vehicle')} vehicle.max_charge_kw solver.time_limit_s demand.share_by_hour charger.kw "
        "sites.limit_kw budget.total_price",
        f"{BATTERY_HIGH.format('vehicle')} vehicle.kwh_per_km_per_battery_kwh vehicle.reserve_kwh "
        "corridor.length_scale",
    ),
}


def ends(field):
    kind, limits = str(field.annotation), limits_of(field)
    if choices_of(field) or "bool" in kind:
        return choices_of(field) or [False, True]
    hair, number = (HAIR, float) if "float" in kind else (1, int)
    least = limits.get("ge", limits["gt"] + hair if "gt" in limits else 0)
    most = limits.get("le", limits["lt"] - hair if "lt" in limits else VAST)
    return [number(least), number(most)]


def answer(study, key, value):
    """Whether it was refused, and the message or else the result's sentence."""
    # Only the routing heuristic needs the time limit to end it.
    limit = {"solver.time_limit_s": 1 if key == "routing.iterations" else 60}
    try:
        result = chargeplan.run(changed(STUDIES[study].smallest(), limit | {key: value}))
    except (chargeplan.InputError, chargeplan.InfeasibleError) as refusal:
        return True, str(refusal)
    return False, content_of(result, key).sentence


@pytest.mark.long
@pytest.mark.parametrize("study", STUDIES)
def test_both_ends_of_every_key(study):
    base, refused = STUDIES[study].smallest(), (set(), set())
    for key in variable_keys(base, ()):
        for at, value in enumerate(ends(fields_of(base)[key])):
            if (key, value) not in SLOW:
                is_refused, text = answer(study, key, value)
                assert not re.search(r"\b(nan|inf)\b|- :", text), (key, value)
                if is_refused:
                    refused[min(at, 1)].add(key)
    assert refused == tuple(set(keys.split()) for keys in REFUSED[study])


@pytest.mark.parametrize(
    ("study", "key", "value", "words"),
    [
        ("fleet_size", "vehicle.max_charge_kw", HAIR, "days after one of work. Raise vehicle.max_charge_kw"),
        ("pricing", "tariff.demand_charge_per_kw_day", VAST, "Check the units of the tariff's prices"),
        ("vehicle_schedule", "schedule.start_soc", 0.0, "\n- schedule.start_soc (0) must lie"),
    ],
)
def test_an_absurd_value_is_refused_in_words(study, key, value, words):
    is_refused, message = answer(study, key, value)
    assert is_refused and words in message
