"""A site's year with a given load, and its appraisal."""

import time

import numpy as np

from chargeplan.behind_meter.appraisal import with_solar_and_battery
from chargeplan.domain.electricity.rates import Rates
from chargeplan.domain.electricity.usage import MODEL_YEAR
from chargeplan.domain.result import Result
from chargeplan.runs.scenarios.files import changed
from chargeplan.studies.overstay.scenario import smallest_scenario

# Each price is then a cost a year.
YEARLY = {"finance.discount_rate": 0, "finance.years": 1}
SOLAR = {"solar.enabled": True, "solar.life_years": 1, "solar.upkeep_per_kw_year": 0, "solar.ageing_per_year": 0}
BATTERY = {"storage.enabled": True, "storage.life_years": 1, "storage.upkeep_share": 0, "storage.fixed_price": 0}


def every_day(rest, **stretches):
    """A year of hourly values: `rest`, but for stretches such as h10_14=0.5."""
    day = np.full(24, float(rest))
    for hours, value in stretches.items():
        day[slice(*map(int, hours[1:].split("_")))] = value
    return np.tile(day, (365, 1))


NOON = every_day(0, h10_14=0.5)


def appraised(changes, kw, output=NOON, rates=None, dates=MODEL_YEAR, limit_kw=None, seconds=100):
    scenario = changed(smallest_scenario(), changes)
    plan = Result(scenario=scenario, objective=1.0, bound=None, metrics={}, tables={})
    rates = rates or Rates.of(scenario.tariff)
    return with_solar_and_battery(plan, rates, dates, kw, output, limit_kw, time.perf_counter() + seconds)
