"""Monthly peaks, the year's one bill and the business case, against closed forms."""

import pytest

import chargeplan
from tests.studies.overstay.logs import FOUR_ALL_DAY, log_of, plan
from tests.studies.site_rates import tariff
from tests.support import file_with

OPTIMISED = {"operation.policy": "optimised", "time.step_min": 60}


def assumed(log, folder, changes=None):
    log.to_csv(folder / "log.csv", index=False)
    text = 'study = "overstay"\nassumptions = "workplace"\n[inputs]\ncharging = "log.csv"\n'
    keys = {"demand.horizon_years": 0, "operation.policy": "first_come", "overstay.risk": 0} | (changes or {})
    return chargeplan.run(chargeplan.load_scenario(file_with(text, folder, "site.toml"), keys))


def annuity(rate, years):
    return rate / (1 - (1 + rate) ** -years)


def test_buses_wait_until_the_dear_demand_period_ends(shared):
    result = chargeplan.run(chargeplan.load_scenario(shared / "cases/faults/overstay_demand_periods/scenario.toml"))
    july = result.tables["bill"].set_index("month").loc[7]
    # A programme that knows all nights pays 19,593.
    assert 19_592 < july["demand_cost"] < 20_000
    load = result.tables["load"]
    assert load.loc[load["time"].dt.hour.between(16, 20) & (load["time"].dt.day_of_week < 5), "kw"].max() < 1e-3


@pytest.mark.parametrize(("evening_per_kw", "flat_kw", "evening_kw"), [(9, 4, 4), (11, 8, 0)])
def test_the_evening_is_avoided_only_if_its_charge_outweighs_the_higher_peak(
    tmp_path, evening_per_kw, flat_kw, evening_kw
):
    """40 kWh from 16:00 to 2:00. Each kW less in the evening is one more at night, which costs 10."""
    keys = OPTIMISED | tariff(tmp_path, evening_per_kw)
    result = plan(log_of([(16, 26, 4)], 16), tmp_path, keys)
    assert result.metrics["demand_cost_per_year"] == pytest.approx(12 * (10 * flat_kw + evening_per_kw * evening_kw))
    assert result.metrics["peak_kw"] == pytest.approx(flat_kw)


def test_quiet_days_use_the_peak_that_a_busy_day_of_their_month_has_paid_for(tmp_path):
    """Mornings are dear. At 30 kW for the busy day, the others can take all their 20 kWh after noon."""
    keys = OPTIMISED | tariff(tmp_path, morning_per_kwh=0.11)
    visits = [(24 * day + 4, 24 * day + 14, 2) for day in range(16)] + [(24 * 14 + 15, 24 * 14 + 16, 1)] * 3
    result = plan(log_of(visits), tmp_path, keys)
    assert result.metrics["energy_cost_per_year"] == pytest.approx(365 * 0.1 * (16 * 20 + 30) / 16)
    assert result.metrics["demand_cost_per_year"] == pytest.approx(12 * 10 * 30)
    assert result.tables["representative_days"]["peak_kw"].min() == pytest.approx(10)
    assert result.tables["load"].query("time.dt.hour < 12")["kw"].max() == 0


def test_cars_that_come_within_a_step_and_cannot_wait_do_not_ratchet_the_peak_up(tmp_path):
    """Each day a car with time to spare is joined by one without. Together they need never pass 10 kW."""
    keys = OPTIMISED | tariff(tmp_path) | {"overstay.chargers": 2}
    assert plan(log_of([(8, 20, 4), (8.5, 10, 1.5)], 16), tmp_path, keys).metrics["peak_kw"] == pytest.approx(10)


def test_a_year_has_one_bill_with_empty_days_and_each_months_own_peak_but_no_base_load(tmp_path):
    """A car on every other day from 12 May to 29 June, and two more on 3 June."""
    visits = [(24 * day + 8, 24 * day + 12, 2) for day in [*range(0, 49, 2), 22, 22]]
    result = plan(log_of(visits), tmp_path, tariff(tmp_path) | {"site.base_load_kw": 7, "overstay.chargers": 3})
    figures, bill = result.metrics, result.tables["bill"].set_index("month")
    kwh, other_kw = 365 * 27 * 20 / 49, (20 * 10 + 29 * 30) / 49
    assert bill["energy_kwh"].sum() == pytest.approx(kwh)
    assert bill.loc[[5, 6, 7], "demand_cost"].tolist() == pytest.approx([100, 300, 10 * other_kw])
    electricity = sum(figures[f"{item}_cost_per_year"] for item in ("energy", "demand", "fixed"))
    replayed = result.tables["operation"]["electricity_cost_per_year"][0]
    assert [electricity, replayed, figures["bill_per_year"]] == pytest.approx([0.1 * kwh + 400 + 100 * other_kw] * 3)
    assert figures["site_bill_per_year"] == pytest.approx(electricity + 7 * 876 + 12 * 120)
    costs = result.tables["chargers"].set_index("chargers")["cost_per_year"]
    expected = [result.objective, costs[figures["chargers_at_least_cost"]]]
    assert [costs[3], result.tables["growth"]["cost_per_year"][0]] == pytest.approx(expected)
    assert result.bound is None


def test_the_business_case_costs_what_the_plan_and_its_connection_do(tmp_path):
    keys = tariff(tmp_path) | {"interchange.cost_per_kwh": 0.001, "interchange.delay_min": 0, "charger.efficiency": 0.8}
    figures = assumed(log_of([(8, 20, 2, 5)] * 4, 8), tmp_path, keys).metrics
    assert figures["chargers"] < 4 and figures["interchange_cost_per_year"] > 0
    assert figures["charger_cost_per_year"] == pytest.approx(figures["chargers"] * 6000 * (annuity(0.06, 10) + 0.05))
    cash = figures["cost_per_year"] + figures["connection_kw"] * 182 * annuity(0.06, 30)
    assert figures["levelised_cost_per_year"] == pytest.approx(cash)
    assert figures["break_even_price_per_kwh"] == pytest.approx(cash / (365 * 40))


@pytest.mark.parametrize(
    ("keys", "price", "share_a_year"),
    [
        ({"charger.kw": 50}, 58_000, annuity(0.06, 10)),
        ({"charger.price": 900, "charger.life_years": 4, "charger.discount_rate": 0.1}, 900, annuity(0.1, 4)),
    ],
)
def test_a_fast_charger_has_a_fast_ones_price_and_the_studys_own_keys_win(tmp_path, keys, price, share_a_year):
    figures = assumed(
        log_of(FOUR_ALL_DAY, 4), tmp_path, keys | {"overstay.chargers": 4, "demand.visits": "all"}
    ).metrics
    assert figures["capital_cost"] == pytest.approx(4 * price + 44 * 182)
    assert figures["charger_cost_per_year"] == pytest.approx(4 * price * (share_a_year + 0.05))
