"""A schedule result in words and key figures."""

import pandas as pd

from chargeplan.charts.business_case import co2_figure, cost_figure, has_business_case
from chargeplan.charts.display import Display, KeyFigure, change, power, short_number
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.wording import counted


def policy_names(result: Result) -> dict[str, str]:
    """Return each policy's label."""
    below = f"Below {value_at(result.scenario, 'comparison.threshold_soc'):.0%}"
    return {
        "optimal": "Best schedule",
        "threshold": below,
        "overnight": "Overnight only",
        "learned": "Learned rule, blind",
        "blind_threshold": f"{below}, blind",
    }


def sentence(result: Result) -> str:
    """Say how many vehicles would work as EVs, and what planning saves."""
    figures, battery = result.metrics, value_at(result.scenario, "vehicle.battery_kwh")
    works, vehicles = figures["vehicles_electric"], figures["vehicles"]
    if vehicles == 1:
        who = "This vehicle would work as an EV"
        if figures["days_covered"] < figures["vehicle_days"]:
            who += f" on {figures['days_covered']:,} of {figures['vehicle_days']:,} days"
    elif works == vehicles:
        who = f"All {vehicles:,} vehicles would work as EVs"
    else:
        who = f"{works:,} of {vehicles:,} vehicles would work as EVs"
    verdict = f"{who} with {battery:g} kWh."
    cost, baseline_cost = _with_baseline(result, "cost")
    if baseline_cost <= 0 or cost < 0:
        return verdict
    saving = 1 - cost / baseline_cost
    below = f"a stop whenever the charge is under {value_at(result.scenario, 'comparison.threshold_soc'):.0%}"
    return f"{verdict} Planned charging costs {abs(saving):.0%} {'less' if saving > -0.005 else 'more'} than {below}."


def _with_baseline(result: Result, key: str) -> tuple[float, float]:
    """Return a cost and the baseline's, after the full bill where the result has that."""
    key = f"billed_{key}" if f"billed_{key}" in result.metrics else key
    return result.metrics[key], result.metrics[f"baseline_{key}"]


def certainty(result: Result) -> str:
    """Say how near the optimum the schedules are, and under which conditions."""
    figures = result.metrics
    gap = max(result.gap or 0, 0.001)
    quality = "proven best" if result.status == "optimal" else f"within {gap:.1%} of the best possible"
    cover = f"Schedules cover {figures['days_covered']:,} of {counted(figures['vehicle_days'], 'vehicle-day')}"
    lines = [
        f"{cover}, and are {quality} for their charge at midnight, the nearest stations and a driver who knows the "
        "day ahead."
    ]
    if "billed_cost" in figures and (shared := _shared_costs(result)):
        lines = [
            f"{cover}, for a driver who knows the day ahead. They are the cheapest found with the {shared}, and are "
            "not proven best."
        ]
    if (result.tables["days"]["cause"] == "chargers in use").any():
        lines.append("Another order at the chargers might cover more days.")
    if figures["vehicles_with_carry_over"] > figures["vehicles_electric"]:
        count = counted(figures["vehicles_with_carry_over"], "vehicle")
        lines.append(f"If they start full and a hard day may draw on the days around it, {count} would work.")
    if has_business_case(result):
        connections = ", with their grid connections" if figures.get("connection_cost") else ""
        lines.append(f"The year is that of the vehicles that work{connections}.")
    which = "Other figures" if has_business_case(result) else "Figures"
    return " ".join([*lines, f"{which} are for a vehicle and day; arrows compare with the threshold rule."])


def _shared_costs(result: Result) -> str:
    """Name the costs that the schedules weigh by trial, as the vehicles share them; or nothing."""
    weighed = {
        "demand charges": value_at(result.scenario, "weighs_demand") and result.metrics["demand_cost"],
        "chargers' cost": value_at(result.scenario, "buys_chargers"),
    }
    return " and the ".join(name for name, counts in weighed.items() if counts)


def key_figures(result: Result, display: Display) -> list[KeyFigure]:
    """Return the main figures for a vehicle-day, compared with the baseline."""
    figures, days = result.metrics, result.metrics["days_covered"]

    def money(label: str, key: str) -> KeyFigure:
        own, baseline = (cost / days for cost in _with_baseline(result, key))
        return KeyFigure(label, cents(own, display), change(own, max(baseline, 0)), f"from {cents(baseline, display)}")

    unit, factor = display.unit_of("kwh_per_km")
    distance = display.distance(result.tables["days"]["km"].mean())
    by_policy = result.tables["policies"].set_index("policy")
    stops, baseline_stops = figures["stops"] / days, figures["baseline_stops"] / days
    covered = f"of {figures['vehicle_days']:,}"
    if "overnight" in by_policy.index:
        covered = f"{days - by_policy['days_failed']['overnight']:,} overnight only"
    shown = [
        money("Cost of charging", "cost"),
        money("Electricity alone", "electricity_cost"),
        KeyFigure("Stops", short_number(stops), change(stops, baseline_stops), f"from {short_number(baseline_stops)}"),
        KeyFigure("Days covered", f"{days:,}", None, covered),
        KeyFigure(unit, f"{figures['kwh_per_km'] * factor:.3f}", None, f"{distance} a day"),
    ]
    if not has_business_case(result):
        return shown
    return [cost_figure(result, display), co2_figure(result), shown[0], *shown[-2:]]


def peaks(result: Result) -> str:
    """Compare the peak load with the baseline's."""
    return (
        f"The highest load on any day is {power(result.metrics['peak_kw'])}, against "
        f"{power(result.metrics['baseline_peak_kw'])}. The rule charges at full power, and at once where a day begins "
        "below its threshold."
    )


def policies(result: Result, display: Display) -> pd.DataFrame:
    """Return each policy's failed days and costs, as a table of text."""
    names, rows = policy_names(result), {}
    for row in result.tables["policies"].itertuples():
        amounts = (row.electricity_cost, row.stop_cost, row.lost_fares, row.wear_cost, row.cost, row.optimal_cost)
        texts = ["–" if pd.isna(amount) else cents(amount, display) for amount in amounts]
        rows[names[row.policy]] = (f"{row.days_failed:,} of {row.days:,}", *texts)
    columns = ["Days short", "Electricity", "Stops", "Lost fares", "Wear", "In all", "Best, same days"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns)


def learned_rule(result: Result) -> pd.DataFrame:
    """Return the learned policy as advice by time of day, in a table of text."""
    rule, floor = result.tables["learned_rule"], value_at(result.scenario, "vehicle.soc_min") + 1e-3

    def advice(go_below: float, charge_to: float) -> str:
        if go_below <= floor:
            return "No stop"
        return f"Below {go_below:.0%}, " + (f"to {charge_to:.0%}" if charge_to > floor else "plug in and wait")

    table = pd.DataFrame(
        {
            "hours": [f"{row.from_hour:02}:00 to {row.until_hour:02}:00" for row in rule.itertuples()],
            "when": rule["when"].map({"on_duty": "On duty", "parked": "Parked"}),
            "advice": [advice(row.go_below_soc, row.charge_to_soc) for row in rule.itertuples()],
        }
    )
    return table.pivot(index="hours", columns="when", values="advice").rename_axis(index=None, columns=None)


def best_place(result: Result, display: Display) -> str:
    """Describe the best candidate for one more station."""
    places = result.tables["new_stations"]
    best = places.iloc[0]
    tried = f"Of {counted(len(places), 'place')} tried on {counted(places['days_tried'][0], 'day')}"
    if best["saving_per_vehicle_day"] < 0.005:
        found = f"{tried}, none saves as much as {cents(0.01, display)} a vehicle and day."
    else:
        position, name = f"{best['lat']:.4f}, {best['lon']:.4f}", best.get("name")
        where = f"{name} ({position})" if isinstance(name, str) and name else position
        found = (
            f"{tried}, the best is at {where}. It saves "
            f"{cents(best['saving_per_vehicle_day'], display)} a vehicle and day, before its own cost."
        )
    most = places.loc[places["days_gained"].idxmax()]
    if most["days_gained"] > 0:
        found += f" Place {most['rank']:.0f} covers {counted(most['days_gained'], 'more day')}."
    return found


def cents(amount: float, display: Display) -> str:
    """Format money, with cents unless the amount is large."""
    return display.money(amount) if abs(amount) >= 100 else display.cents(amount)
