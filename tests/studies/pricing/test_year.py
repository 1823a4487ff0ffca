"""Each day's own prices, the month's peaks, the year's bill and the business case, against closed forms."""

import numpy as np
import pytest

import chargeplan
from chargeplan.studies.pricing.data.alternatives import ASAP, FLEX
from chargeplan.studies.pricing.solve.flat_prices import FlatPriceSimulator
from chargeplan.studies.pricing.solve.policies import OptimisedPrices, OptimisingPolicy
from tests.studies.pricing.cases import design_and_drivers, log_of, scenario_with
from tests.studies.site_rates import tariff
from tests.support import MIDNIGHT, file_with

ONE_A_DAY = {"pricing.drivers_per_day": 1, "time.step_min": 60}
# Every driver charges, at the highest price.
KEEN = {"choice.constant": 100.0, "time.step_min": 60, "pricing.drivers_per_day": None}


def schedule_of(changes, expected_kw=None):
    design, drivers = design_and_drivers(ONE_A_DAY | changes)
    prices = OptimisedPrices("together", "global", np.zeros(1), expected_kw=expected_kw)
    return OptimisingPolicy(prices, design.site, drivers).schedule


@pytest.mark.parametrize(("evening_per_kw", "kw", "demand_cost"), [(9, [2] * 10, 38), (11, [0] * 5 + [4] * 5, 40)])
def test_a_flexible_car_weighs_each_demand_period_by_itself(tmp_path, evening_per_kw, kw, demand_cost):
    booking = schedule_of(log_of(tmp_path, (16, 10, 20)) | tariff(tmp_path, evening_per_kw)).plan(0, FLEX)
    assert (*booking.kw[0], booking.cost) == pytest.approx((*kw, 2 + demand_cost))


def test_only_load_above_the_months_peak_so_far_or_expected_is_charged_for(tmp_path):
    keys = log_of(tmp_path, (9, 4, 12)) | tariff(tmp_path) | {"pricing.days": 40}
    schedule = schedule_of(keys, np.full((2, 24), 1.0))
    schedule.commit(0, FLEX, first := schedule.plan(0, FLEX))
    next_month = int(np.flatnonzero(np.diff(schedule.monthly.dates.astype("datetime64[M]")))[0]) + 1
    costs = [first.cost, *(schedule.plan(*asked).cost for asked in ((1, FLEX), (1, ASAP), (next_month, FLEX)))]
    assert costs == pytest.approx([1.2 + 10 * 2, 1.2, 1.2 + 10 * 4.2, 1.2 + 10 * 2])


def test_flat_prices_are_tuned_on_their_days_share_of_the_months_peak(tmp_path):
    keys = KEEN | ONE_A_DAY | log_of(tmp_path, (9, 4, 14.4)) | tariff(tmp_path) | {"pricing.days": 3}
    design, drivers = design_and_drivers(keys)
    days_in_month = design.site.tariff.first_day.astype("datetime64[M]") + np.arange(2)
    share = 3 / np.diff(days_in_month.astype("datetime64[D]")).astype(int)[0]
    profit, _ = FlatPriceSimulator(design.site, drivers, False).run(0.5, 0.0)
    assert profit == pytest.approx(3 * 14.4 * 0.4 - share * 10 * 7.2)


def test_each_day_has_its_own_prices_and_profit_is_after_the_years_bill(tmp_path):
    keys = KEEN | ONE_A_DAY | log_of(tmp_path, (9, 2, 14.4)) | tariff(tmp_path, weekend_per_kwh=0.04)
    result = chargeplan.run(scenario_with(keys | {"pricing.days": 7}))
    load, days = result.tables["load"], result.tables["days"].query("policy == 'station'")
    assert (load["price_per_kwh"] == np.where(load["time"].dt.day_of_week < 5, 0.1, 0.04)).all()
    bill = 14.4 * (261 * 0.1 + 104 * 0.04) + 12 * (72 + 50)
    assert result.tables["bill"]["total_cost"].sum() == pytest.approx(bill)
    revenue = (days["charging_revenue"] + days["penalty_revenue"]).mean()
    assert result.metrics["profit"] == pytest.approx(revenue - bill / 365)


def test_under_a_tariff_file_a_site_that_closes_at_weekends_is_simulated_so(tmp_path):
    weekdays = np.flatnonzero(np.is_busday(np.datetime64(MIDNIGHT.date()) + np.arange(15)))
    keys = KEEN | log_of(tmp_path, *((24 * day + 9, 2, 5) for day in weekdays)) | tariff(tmp_path)
    assert design_and_drivers(keys | {"pricing.days": 15})[1].day.tolist() == weekdays.tolist()


@pytest.mark.parametrize(("keys", "price"), [({}, 6000), ({"charger.kw": 50}, 58_000), ({"charger.price": 900}, 900)])
def test_assumed_poles_come_off_the_profit_and_a_year_has_the_logs_empty_days(tmp_path, keys, price):
    log = log_of(tmp_path, (9, 3, 10), (24 * 3 + 9, 3, 10))
    text = 'study = "pricing"\nassumptions = "workplace"\n[inputs]\ncharging = "log.csv"\n'
    small = {"pricing.days": 2, "pricing.comparisons": False, "station.poles": 2, "choice.constant": 100.0}
    result = chargeplan.run(chargeplan.load_scenario(file_with(text, tmp_path, "site.toml"), log | small | keys))
    poles, kwh = 2 * price * (0.06 / (1 - 1.06**-10) + 0.05), 365 * 20 / 4
    owning = poles + result.metrics["connection_kw"] * 182 * 0.06 / (1 - 1.06**-30)
    assert result.metrics["levelised_cost_per_year"] == pytest.approx(owning + 0.1341 * kwh)
    assert result.metrics["break_even_price_per_kwh"] == pytest.approx(owning / kwh + 0.1341)
    days = result.tables["days"]
    costs = days["charging_revenue"] + days["penalty_revenue"] - days["profit"]
    assert costs.tolist() == pytest.approx([1.341 + poles / 365] * len(days), abs=1e-4)


def test_the_scale_of_demand_keeps_the_mean_of_small_days(tmp_path):
    log = log_of(tmp_path, *((24 * day + 9, 2, 5) for day in range(10)))
    pool = design_and_drivers(KEEN | log | {"demand.scale": 1.2})[0].pool
    assert (pool.per_day.mean(), pool.drivers_per_year) == pytest.approx((1.2, 438))
