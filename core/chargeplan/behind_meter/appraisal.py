"""The metrics and tables of solar panels and a battery, beside a plan's own."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from chargeplan.behind_meter.check import check_option
from chargeplan.behind_meter.options import Findings, Option, Options
from chargeplan.behind_meter.scenario import SiteScenario, Solar
from chargeplan.behind_meter.year import MONTH_OF_DAY, SiteYear
from chargeplan.business.accounts import Purchase
from chargeplan.business.cash_flow import growing
from chargeplan.domain.arrays import Floats
from chargeplan.domain.economics import AssetCost
from chargeplan.domain.electricity.rates import Metering, Rates
from chargeplan.domain.result import Result
from chargeplan.domain.scenario import Scenario
from chargeplan.domain.statistics import round_noise
from chargeplan.domain.time import DAY_MIN, clock_times
from chargeplan.solvers.jit.threads import one_blas_thread

# By months, since summer is not the same everywhere.
_SEASONS = np.array(["December to February", "March to May", "June to August", "September to November"])


def with_solar_and_battery(
    result: Result, rates: Rates, dates: np.ndarray, kw: Floats, output: Floats, limit_kw: float | None, deadline: float
) -> Result:
    """Add the appraisal that the scenario's `[solar]` and `[storage]` ask for, if any.

    `kw` is the site's whole load and `output` that of a kW of new panels, both by day from 1 January and step from
    midnight. `dates` say which of those 365 days are days off. `deadline` is on the clock of `time.perf_counter`.
    """
    scenario = result.scenario
    if not (isinstance(scenario, SiteScenario) and scenario.wants_solar_or_storage):
        return result
    solar, storage = scenario.solar, scenario.storage
    year, import_kw = SiteYear.of(rates, dates, kw), limit_kw or np.inf
    export_kw = min(import_kw, np.inf if solar.export_limit_kw is None else solar.export_limit_kw)
    meter = year.meter(output * _mean_output_share(solar, scenario), import_kw, export_kw, storage.efficiency)
    options = Options(scenario, solar, storage, year, meter, deadline)
    with one_blas_thread():
        findings = options.search()
    found, chosen = findings.options, findings.best
    for option in found.values():
        check_option(option, meter, options.most)
    metrics = _metrics(options, chosen) | _break_even_metrics(options, findings)
    tables = {
        "solar_options": _option_table(options, found, chosen),
        "solar_months": _month_table(options, chosen),
        "solar_days": _day_table(options, chosen),
    }
    return replace(
        result,
        metrics=result.metrics | {name: round(float(value), 6) for name, value in metrics.items()},
        tables=result.tables | {name: round_noise(table) for name, table in tables.items()},
        warnings=(*result.warnings, *_warnings(options, found)),
    )


def _mean_output_share(solar: Solar, scenario: Scenario) -> float:
    """Return the panels' mean output over their life against new ones, with each year weighted by its worth."""
    years = int(np.ceil(solar.life_years))
    worth = growing(1.0, scenario.finance.electricity_growth, years) * scenario.terms.discount(np.arange(years))
    return float(np.average(growing(1.0, -solar.ageing_per_year, years), weights=worth))


def _metrics(options: Options, chosen: Option) -> dict[str, float]:
    purchases, scenario = options.purchases(chosen.sizes), options.scenario
    capital = sum(each.count * each.cost.price for each in purchases)
    upkeep = sum(each.count * each.cost.upkeep_per_year for each in purchases)
    saved, net_saving = options.nothing.bill_total - chosen.bill_total, options.net_saving(chosen)
    metrics = {
        "solar_kw": chosen.sizes.solar_kw,
        "storage_kwh": chosen.sizes.battery_kwh,
        "storage_kw": chosen.sizes.battery_kw,
        "solar_bill_without": options.nothing.bill_total,
        "solar_bill_with": chosen.bill_total,
        "solar_capital_cost": capital,
        "solar_cost_per_year": options.cost_per_year(purchases),
        "solar_saving_per_year": net_saving,
        "solar_npv": net_saving / scenario.terms.annuity(scenario.finance.years),
    }
    return metrics | ({"solar_payback_years": capital / (saved - upkeep)} if saved > upkeep else {})


def _break_even_metrics(options: Options, findings: Findings) -> dict[str, float]:
    """Return, for what is asked for and does not pay, the price at which it would. It is 0 if there is none."""
    metrics = {}
    if "solar" in findings.break_even:
        share, cost = findings.break_even["solar"][0], options.solar.cost
        whole, for_each_unit = (
            options.cost_per_year([Purchase("solar", 1, each)])
            for each in (cost, AssetCost(price=1.0, life_years=cost.life_years))
        )
        metrics["solar_break_even_price_per_kw"] = max(cost.price - (1 - share) * whole / for_each_unit, 0.0)
    if "storage" in findings.break_even:
        metrics["storage_break_even_share"], sizes = findings.break_even["storage"]
        metrics |= {"storage_break_even_kwh": sizes.battery_kwh, "storage_break_even_kw": sizes.battery_kw}
    return metrics


def _option_table(options: Options, found: dict[str, Option], chosen: Option) -> pd.DataFrame:
    """Return `solar_options`: the site without equipment, and the best of each kind that has any."""
    rows = [
        {
            "option": name,
            "solar_kw": option.sizes.solar_kw,
            "storage_kwh": option.sizes.battery_kwh,
            "storage_kw": option.sizes.battery_kw,
            "bill_per_year": option.bill_total,
            "cost_per_year": options.cost_per_year(options.purchases(option.sizes)),
            "saving_per_year": options.net_saving(option),
            "is_best": option is chosen,
        }
        for name, option in found.items()
        if option is chosen
        or {"solar": option.sizes.solar_kw, "with_battery": option.sizes.battery_kwh}.get(name, True)
    ]
    return pd.DataFrame(rows).astype({"cost_per_year": float})


def _month_table(options: Options, chosen: Option) -> pd.DataFrame:
    """Return `solar_months`: each month's bill without and with the equipment, and where its solar output goes."""
    meter, before, after = options.meter, options.nothing.bill, chosen.bill

    def kwh(kw: Floats) -> Floats:
        return np.bincount(MONTH_OF_DAY, kw.reshape(len(MONTH_OF_DAY), -1).sum(axis=1) * meter.step_h).astype(float)

    generated_kw = chosen.sizes.solar_kw * meter.output
    table = {"month": np.arange(1, 13)}
    for name, column in (("bill", "total_cost"), ("demand_cost", "demand_cost"), ("peak_kw", "peak_kw")):
        table |= {f"{name}_without": before[column].to_numpy(), f"{name}_with": after[column].to_numpy()}
    return pd.DataFrame(table).assign(
        load_kwh=kwh(meter.load_kw),
        solar_kwh=kwh(generated_kw),
        exported_kwh=kwh((-chosen.grid_kw).clip(0)),
        curtailed_kwh=kwh(generated_kw - chosen.solar_kw),
        from_storage_kwh=kwh((-chosen.battery_kw).clip(0)),
    )


def _day_table(options: Options, chosen: Option) -> pd.DataFrame:
    """Return `solar_days`: the mean day of each season."""
    days, steps = options.year.kw.shape
    flows = {
        "load_kw": options.meter.load_kw,
        "solar_kw": chosen.solar_kw,
        "storage_kw": -chosen.battery_kw,
        "grid_kw": chosen.grid_kw,
        "stored_kwh": chosen.stored_kwh[:-1],
    }
    season = (MONTH_OF_DAY + 1) % 12 // 3
    means = {
        name: np.concatenate([flow.reshape(days, steps)[season == each].mean(axis=0) for each in range(4)])
        for name, flow in flows.items()
    }
    times = np.tile(clock_times(np.arange(steps), DAY_MIN // steps), 4)
    return pd.DataFrame({"season": _SEASONS.repeat(steps), "time": times} | means)


def _warnings(options: Options, found: dict[str, Option]) -> Iterator[str]:
    if not all(option.is_proven for option in found.values()):
        remedy = " Raise solver.time_limit_s." * (time.perf_counter() > options.deadline)
        yield f"The search for solar and a battery ended early, so other sizes may save more.{remedy}"
    if options.solar.enabled and options.year.rates.metering is Metering.BUY_ALL_SELL_ALL:
        yield "The tariff buys all solar output at its export price, but it is appraised as if the site used it first."
