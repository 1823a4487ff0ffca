"""A depot's plan in words and key figures."""

from dataclasses import replace

from chargeplan.charts.business_case import co2_figure, cost_figure, has_fleet_case
from chargeplan.charts.display import Display, KeyFigure, change
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.wording import counted
from chargeplan.studies.depot.results.diagnostics import WEATHER_WORDS
from chargeplan.studies.depot.results.range_tables import BATTERY, CHARGING_TIME, SAME_VEHICLE, SITE
from chargeplan.studies.depot.views.words import design_weather, has_electric, is_mixed, kw, per_cent

_OBSTACLES = {
    BATTERY: "the battery is too small",
    CHARGING_TIME: "there is too little time to recharge",
    SAME_VEHICLE: "each vehicle has a duty that it cannot drive",
    SITE: "the site cannot charge a vehicle",
}
# A gap is never given as less than this.
_MIN_GAP = 0.001
_ALIKE_SHARE = 0.995


def sentence(result: Result, _: Display) -> str:
    """Say how much of the work is electric and with what, against the fleet on fuel."""
    figures = result.metrics
    electric, on_fuel = figures["electric_vehicles"], figures["vehicles"] - figures["electric_vehicles"]
    stay = f"{counted(on_fuel, 'vehicle')} {'stays' if on_fuel == 1 else 'stay'} on fuel"
    if not electric:
        obstacle = _OBSTACLES[result.tables["not_electric"]["reason"].mode()[0]]
        return f"None of the work can be electric {WEATHER_WORDS[design_weather(result)]}, as {obstacle}. {stay}."
    fleet = f"{counted(electric, 'electric vehicle')} on {chargers(result)} {'drives' if electric == 1 else 'drive'}"
    if on_fuel:
        return f"{fleet} {per_cent(min(figures['electric_km_share'], 0.99))} of the distance. {stay}."
    same_work = f"{figures['vehicles_unlimited_range']:,} on fuel"
    if not has_fleet_case(result) or not figures["fuel_levelised_cost_per_year"]:
        return f"{fleet} all the duties, in place of {same_work}."
    more = figures["levelised_cost_per_year"] / figures["fuel_levelised_cost_per_year"] - 1
    cost = f"{abs(more):.0%} {'more' if more > 0 else 'less'} a year than" if round(more, 2) else "the same cost as"
    return f"{fleet} all the duties, for {cost} {same_work}."


def chargers(result: Result) -> str:
    """Write what is built, as "6 chargers of 150 kW"."""
    return f"{counted(result.metrics['chargers'], 'charger')} of {result.metrics['charger_kw']:,.6g} kW"


def certainty(result: Result, _: Display) -> str:
    """Say what the plan is sized for, and what is proven of its vehicles and its cost."""
    if not has_electric(result):
        return "The range shows what each duty lacks, and the battery that would do."
    weather = design_weather(result)
    sized = f"Sized for a day {WEATHER_WORDS[weather]}" + ("." if weather == "mild" else "; costs are for mild days.")
    if result.gap is None:
        cost = "No bound on the cost is proven."
    elif result.status == "optimal":
        cost = "No plan for the same electric work costs less."
    else:
        cost = f"The cost is within {max(result.gap, _MIN_GAP):.1%} of the least for the same electric work."
    is_assumed = "trips" in result.tables and value_at(result.scenario, "depot.lat") is None
    place = " The depot is assumed to be at the most central terminus." if is_assumed else ""
    return f"{sized} {fewest_vehicles(result)} {cost}{place}"


def fewest_vehicles(result: Result) -> str:
    """Say how near the number of electric vehicles is to the least."""
    found, least = result.metrics["electric_vehicles"], result.metrics["electric_vehicles_bound"]
    if value_at(result.scenario, "depot.keep_vehicles") and "trips" not in result.tables:
        return "Each duty stays with its vehicle in the file."
    if found <= least:
        return "No fewer electric vehicles can do it."
    return (
        f"At least {counted(least, 'electric vehicle')} {'is' if least == 1 else 'are'} needed; {found:,} were found."
    )


def key_figures(result: Result, display: Display) -> list[KeyFigure]:
    """Return the main figures: against fuel, and for the bill against charging on arrival."""
    figures = result.metrics
    all_on_fuel, electric = figures["vehicles_unlimited_range"], figures["electric_vehicles"]
    count = f"{electric:,} + {figures['vehicles'] - electric:,}" if is_mixed(result) else f"{electric:,}"
    label = "Electric + fuel" if is_mixed(result) else "Vehicles"
    vehicles = KeyFigure(label, count, None, f"{all_on_fuel:,} if all on fuel")
    if not has_electric(result):
        needed = result.tables["not_electric"]["battery_needed_kwh"].dropna()
        battery = f"{value_at(result.scenario, 'vehicle.battery_kwh'):,.6g} kWh"
        return [
            vehicles,
            KeyFigure("Battery", battery, None, f"{needed.min():,.0f} kWh for any" if len(needed) else ""),
        ]
    bill, unmanaged = figures["bill_per_year"], figures["unmanaged_bill_per_year"]
    drawn = result.tables["load_parts"][["unmanaged_charging_kw", "charging_kw"]].sum()
    # A bill for less energy would be no saving.
    is_alike = drawn["unmanaged_charging_kw"] >= _ALIKE_SHARE * drawn["charging_kw"]
    against = (change(bill, max(unmanaged, 0)), "vs on arrival") if is_alike else (None, "on arrival falls short")
    site = [
        vehicles,
        KeyFigure("Chargers", f"{figures['chargers']:,}", None, f"of {figures['charger_kw']:,.6g} kW"),
        KeyFigure("Connection", kw(figures["connection_kw"]), None, f"peak {kw(figures['year_peak_kw'])}"),
        KeyFigure("Electricity a year", display.money(bill), *against),
    ]
    if not has_fleet_case(result):
        about = "without those on fuel" if is_mixed(result) and not result.scenario.assumptions else "with purchases"
        return [KeyFigure("Cost a year", display.money(figures["cost_per_year"]), None, about), *site]
    cost, co2 = cost_figure(result, display), co2_figure(result)
    if is_mixed(result):
        cost, co2 = replace(cost, label="Electric part, a year"), replace(co2, label="Its CO₂ a year")
    return [cost, *site, co2]
