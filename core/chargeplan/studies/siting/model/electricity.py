"""Each zone's meter: the energy cost and demand charge of the paper, and our grid limits, solar panels and storage."""

from dataclasses import dataclass

import numpy as np

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.domain.electricity.load import LoadProfile
from chargeplan.solvers.lp.program import ABSENT, SPANNING, LinearModel, Solution
from chargeplan.solvers.storage.rows import add_battery, add_solar_output
from chargeplan.studies.siting.model.problem import SitingProblem


@dataclass(frozen=True)
class ZonePower:
    """Power flows in kW by zone and step, on the grid side, and then what was built for them by zone."""

    bought: Floats
    sold: Floats
    solar: Floats
    to_storage: Floats
    from_storage: Floats
    stored_kwh: Floats
    """At the step's start."""
    upgrade_kw: Floats
    solar_kw: Floats
    storage_kwh: Floats

    @property
    def net_kw(self) -> Floats:
        """What is bought less what is sold, by zone and step."""
        return self.bought - self.sold

    @property
    def peak_kw(self) -> Floats:
        """The most that each zone buys in a step: equation (1)."""
        return LoadProfile.of_day(self.bought).daily_peaks()[:, 0]

    def period_peak_kw(self, demand_steps: Flags) -> Floats:
        """Return the most that is bought within each demand period, by period and zone."""
        return np.array([self.bought[:, steps].max(axis=1) for steps in demand_steps])


@dataclass(frozen=True)
class ElectricityModel:
    """The numbers of the meters' rows, by zone and step, and of their columns."""

    balance: Ints
    """The power balance, to which the vehicles add what they draw."""
    under_peak: Ints
    """By demand period first."""
    import_limit: Ints
    export_limit: Ints
    columns: dict[str, Ints]
    """Under the names that `ZonePower` has."""

    def power(self, solution: Solution) -> ZonePower:
        """Read the power flows from a solution, netting what a zone buys and sells in the same step."""
        values = {name: solution.of(columns) for name, columns in self.columns.items()}
        both = np.minimum(values["bought"], values["sold"])
        return ZonePower(**values | {"bought": values["bought"] - both, "sold": values["sold"] - both})


def add_budget(linear: LinearModel, budget: float) -> Ints:
    """Add the row against which investments count. It is absent if the budget is infinite."""
    return linear.rows("<=", budget, np.isfinite(budget), SPANNING)


def add_electricity(
    linear: LinearModel, problem: SitingProblem, budget: Ints, fixed_load_kw: Floats | float = 0.0
) -> ElectricityModel:
    """Add a power balance for each open zone and step, with all that can supply it."""
    is_open = np.broadcast_to(problem.sites.is_open[:, None], problem.sites.limit_kw.shape)
    balance = linear.rows("=", -np.asarray(fixed_load_kw), is_open)
    bought = add_energy_purchases(linear, problem, balance)
    under_peak = add_demand_charge(linear, problem, bought)
    sold = add_energy_sales(linear, problem, balance)
    upgrade = add_grid_upgrades(linear, problem, budget)
    import_limit = limit_to_grid(linear, problem, bought, upgrade)
    export_limit = limit_to_grid(linear, problem, sold, upgrade)
    columns = {"bought": bought, "sold": sold, "upgrade_kw": upgrade}
    columns |= add_solar(linear, problem, budget, balance) | add_storage(linear, problem, budget, balance)
    return ElectricityModel(balance, under_peak, import_limit, export_limit, columns)


def add_energy_purchases(linear: LinearModel, problem: SitingProblem, balance: Ints) -> Ints:
    """Add the kW bought, at the energy cost (3a). Return columns by zone and step."""
    bought = linear.columns(problem.buying_price * problem.step_h, balance != ABSENT)
    linear.add(balance, bought, -1)
    return bought


def add_demand_charge(linear: LinearModel, problem: SitingProblem, bought: Ints) -> Ints:
    """Add each zone's peak in each demand period at its cost (3b), and (3j), which keeps the period's steps under it.

    Return the rows of (3j), by period, zone and step.
    """
    sites = problem.sites
    is_charged = sites.is_open & (sites.demand_charge > 0)
    peak = linear.columns(sites.demand_charge, is_charged, spanning=True)
    under_peak = linear.rows("<=", 0, (bought != ABSENT) & is_charged[:, :, None] & problem.demand_steps[:, None])
    linear.add(under_peak, bought)
    linear.add(under_peak, peak[:, :, None], -1)
    return under_peak


def add_energy_sales(linear: LinearModel, problem: SitingProblem, balance: Ints) -> Ints:
    """Add the kW fed in, up to `grid.export_limit_kw`. Return columns by zone and step."""
    sites, max_kw = problem.sites, problem.scenario.grid.export_limit_kw
    has_source = (sites.max_solar_kw > 0) | (sites.max_storage_kwh > 0) | problem.scenario.v2g.enabled
    may_sell = (balance != ABSENT) & has_source[:, None] & (max_kw > 0)
    sold = linear.columns(-problem.selling_price * problem.step_h, may_sell)
    linear.add(balance, sold)
    linear.add(linear.rows("<=", max_kw, may_sell), sold)
    return sold


def add_grid_upgrades(linear: LinearModel, problem: SitingProblem, budget: Ints) -> Ints:
    """Add the kW by which a grid limit is raised. Return columns by zone."""
    sites = problem.sites
    may_upgrade = sites.is_open & np.isfinite(sites.limit_kw).any(axis=1) & np.isfinite(sites.upgrade_price)
    return _add_investment(linear, budget, sites.upgrade_price, np.where(may_upgrade, np.inf, 0))


def limit_to_grid(linear: LinearModel, problem: SitingProblem, kw: Ints, upgrade: Ints) -> Ints:
    """Keep the columns `kw` within the upgraded grid limit. Return rows by zone and step."""
    limit_kw = problem.sites.limit_kw
    rows = linear.rows("<=", limit_kw, (kw != ABSENT) & np.isfinite(limit_kw))
    linear.add(rows, kw)
    linear.add(rows, upgrade[:, None], -1)
    return rows


def add_solar(linear: LinearModel, problem: SitingProblem, budget: Ints, balance: Ints) -> dict[str, Ints]:
    """Add solar panels, whose output may be curtailed. Return their columns under the names of `ZonePower`."""
    max_kw = np.where(problem.sites.is_open, problem.sites.max_solar_kw, 0)
    size = _add_investment(linear, budget, problem.scenario.solar.cost_per_kw_day, max_kw)
    return {"solar": add_solar_output(linear, balance, size, problem.solar_output), "solar_kw": size}


def add_storage(linear: LinearModel, problem: SitingProblem, budget: Ints, balance: Ints) -> dict[str, Ints]:
    """Add storage that ends the day as it began. Return its columns under the names of `ZonePower`."""
    storage, max_kwh = problem.scenario.storage, np.where(problem.sites.is_open, problem.sites.max_storage_kwh, 0)
    size = _add_investment(linear, budget, storage.cost_per_kwh_day, max_kwh)
    power = size, 1 / storage.duration_h
    inflow, outflow, stored = add_battery(linear, balance, size, power, storage.efficiency, problem.step_h)
    return {"to_storage": inflow, "from_storage": outflow, "stored_kwh": stored, "storage_kwh": size}


def _add_investment(linear: LinearModel, budget: Ints, price: Floats | float, max_size: Floats) -> Ints:
    size = linear.columns(price, max_size > 0, spanning=True)
    linear.add(budget, size, price)
    linear.add(linear.rows("<=", max_size, (max_size > 0) & np.isfinite(max_size), SPANNING), size)
    return size
