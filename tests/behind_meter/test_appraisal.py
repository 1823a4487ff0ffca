"""Solar panels and a battery at one site, against REopt's example and closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from chargeplan.behind_meter import options
from chargeplan.behind_meter.year import days_for_year
from chargeplan.charts.display import Display
from chargeplan.domain.electricity.holidays import NO_HOLIDAYS, Holidays
from chargeplan.domain.electricity.rates import SCHEDULE_SHAPE, Charge, Metering, Rates, Tier
from chargeplan.domain.electricity.usage import MODEL_YEAR
from chargeplan.domain.errors import PlanCheckError
from chargeplan.readers.energy.options import TariffOptions
from chargeplan.readers.energy.tariffs import read_tariff
from chargeplan.runs.reports.sections import sections_of
from tests.behind_meter.sites import BATTERY, SOLAR, YEARLY, appraised, every_day

TEN_CENTS = Charge(((Tier(0.1),),))
MONTHLY_PEAK = Rates(energy=TEN_CENTS, flat_demand=Charge(((Tier(20.0),),)))
EVENING_PEAK = every_day(100, h18_20=160)


def sentence(result):
    return sections_of(result, Display())["Solar and battery"].sentence


def test_reopts_example(shared):
    """REopt's prices after its tax credit and depreciation, over 1 - 40%, as it saves the bill after that tax."""
    hours, years = pd.read_csv(shared / "data/costs/reopt_example_hourly.csv"), np.arange(1, 21)
    rates = read_tariff(shared / "data/costs/reopt_example_tariff.json", TariffOptions()).versions[-1]
    # Its prices have grown once by the first year; ours have not, which the 1.026 undoes.
    untaxed = 1 / (1 - 0.4) / 1.026
    upkeep = 17 * np.average(1.025**years, weights=1.0564**-years) / 1.026
    keys = {"finance.discount_rate": 0.0564, "finance.years": 20, "finance.electricity_growth": 0.026}
    keys |= {"solar.enabled": True, "solar.life_years": 20, "solar.upkeep_per_kw_year": float(upkeep)}
    keys |= {"solar.price_per_kw": 23587.6414 / 37.0515 * untaxed}
    kw, output = (hours[column].to_numpy().reshape(365, 24) for column in ("load_kw", "pv_kw_per_kw"))
    result = appraised(keys, kw, output, rates, np.datetime64("2017-01-01") + np.arange(365))
    year, fixed = result.tables["solar_months"].sum(), 45.08771 * 365
    assert result.metrics["solar_kw"] == pytest.approx(37.0515, abs=0.01)
    assert year["demand_cost_without"] == pytest.approx(10857.98, abs=0.01)
    assert year["bill_without"] == pytest.approx(11537.68 + 10857.98 + fixed, abs=0.02)
    assert year["demand_cost_with"] == pytest.approx(8887.97, abs=0.5)
    assert year["bill_with"] == pytest.approx(4925.24 + 8887.97 + fixed, abs=1)
    assert year["solar_kwh"] == pytest.approx(66382.89, rel=3e-4)
    assert result.metrics["solar_npv"] / untaxed == pytest.approx(47696.79, rel=3e-4)


@pytest.mark.parametrize(
    ("changes", "limit_kw", "solar_kw"),
    [
        ({}, None, 200),
        ({"solar.max_kw": 70}, None, 70),
        ({"tariff.export_price_per_kwh": 0.08}, None, 500),
        ({"tariff.export_price_per_kwh": 0.08, "solar.export_limit_kw": 30}, None, 260),
        ({"tariff.export_price_per_kwh": 0.08}, 110, 420),
    ],
)
def test_panels_grow_until_their_surplus_earns_too_little(changes, limit_kw, solar_kw):
    """A kW gives 730 kWh a year for 50, at half its rating, against a load of 100 kW."""
    keys = YEARLY | SOLAR | {"solar.price_per_kw": 50, "tariff.price_per_kwh": 0.1} | changes
    figures = appraised(keys, every_day(100), limit_kw=limit_kw).metrics
    saved = 730 * (0.1 * min(solar_kw, 200) + 0.08 * max(solar_kw - 200, 0))
    assert figures["solar_kw"] == pytest.approx(solar_kw, abs=0.01)
    assert figures["solar_saving_per_year"] == pytest.approx(saved - 50 * solar_kw, abs=0.1)
    assert figures["solar_payback_years"] == pytest.approx(50 * solar_kw / saved, rel=1e-4)


@pytest.mark.parametrize("price", [90, 90_000])
def test_panels_that_do_not_pay_get_the_price_at_which_they_would(price):
    keys = YEARLY | SOLAR | {"solar.price_per_kw": price, "solar.upkeep_per_kw_year": 10, "tariff.price_per_kwh": 0.1}
    result = appraised(keys, every_day(100))
    assert result.metrics["solar_kw"] == result.metrics["solar_npv"] == 0
    assert result.metrics["solar_break_even_price_per_kw"] == pytest.approx(73 - 10, abs=0.01)
    assert sentence(result).startswith(f"Solar panels do not pay at ${price:,} a kW; some would below $6")


@pytest.mark.parametrize("steps_an_hour", [1, 4])
def test_a_battery_levels_a_peak(steps_an_hour):
    """It gives x kW for 2 hours, and takes 2x / 0.81 back over 22, so that 160 - x = 100 + 2x / 0.81 / 22."""
    keys = YEARLY | BATTERY | {"storage.efficiency": 0.81, "storage.price_per_kwh": 30, "storage.price_per_kw": 40}
    kw = EVENING_PEAK.repeat(steps_an_hour, axis=1)
    figures, cut_kw = appraised(keys, kw, 0 * kw, MONTHLY_PEAK).metrics, 60 / (1 + 2 / 0.81 / 22)
    saved_by_kw = 12 * 20 - 365 * 0.1 * (2 / 0.81 - 2) - 40 - 30 * 2 / 0.9
    assert (figures["storage_kw"], figures["storage_kwh"]) == pytest.approx((cut_kw, 2 * cut_kw / 0.9), rel=0.01)
    assert figures["solar_saving_per_year"] == pytest.approx(saved_by_kw * cut_kw, rel=0.005)


def test_a_fixed_price_can_undo_a_battery_and_is_in_its_break_even():
    keys = YEARLY | BATTERY | {"storage.efficiency": 1, "storage.price_per_kwh": 30, "storage.price_per_kw": 40}
    result = appraised(keys | {"storage.fixed_price": 20_000}, EVENING_PEAK, rates=MONTHLY_PEAK)
    assert result.metrics["storage_kwh"] == 0
    assert result.metrics["storage_break_even_share"] == pytest.approx(240 * 55 / (100 * 55 + 20_000), rel=0.01)
    assert result.tables["solar_options"]["saving_per_year"].tolist() == pytest.approx([0, -12_300], rel=0.005)
    assert "No battery pays at these prices; a battery of 11" in sentence(result)


@pytest.mark.parametrize(("limit_kw", "kwh"), [(None, 400), (110, 200)])
def test_a_battery_moves_energy_within_the_connection_and_only_to_the_load(limit_kw, kwh):
    prices = {"tariff.price_per_kwh": [0.1] * 20 + [0.3] * 4, "tariff.export_price_per_kwh": 0.1}
    keys = YEARLY | BATTERY | prices | {"storage.efficiency": 1, "storage.price_per_kwh": 50, "storage.price_per_kw": 8}
    figures = appraised(keys, every_day(100), limit_kw=limit_kw).metrics
    assert figures["solar_saving_per_year"] == pytest.approx(kwh * (365 * 0.2 - 50 - 8 / 4), rel=0.01)


def test_credits_that_lapse_limit_the_panels():
    """Under net metering, 24 hours of 10 kW are offset by 120 kW that give 2 kWh a day each."""
    rates = Rates(energy=TEN_CENTS, metering=Metering.NET_METERING)
    figures = appraised(YEARLY | SOLAR | {"solar.price_per_kw": 50}, every_day(10), rates=rates).metrics
    assert figures["solar_kw"] == pytest.approx(120, rel=0.02)


def test_panels_replace_the_last_tier():
    rates = Rates(energy=Charge(((Tier(0.02, up_to=1000), Tier(0.1)),)))
    figures = appraised(YEARLY | SOLAR | {"solar.price_per_kw": 50}, every_day(100), rates=rates).metrics
    assert figures["solar_saving_per_year"] == pytest.approx(200 * 23, abs=0.1)


def test_stand_in_dates_give_the_days_off():
    weekends = np.broadcast_to(np.array([0, 1])[:, None], SCHEDULE_SHAPE)
    rates = Rates(energy=Charge(((Tier(0.1),), (Tier(0.0),)), weekends), holidays=Holidays.parse("12-25"))
    dates = np.array(["2019-12-24"] * 300 + ["2019-12-25"] * 60 + ["2019-12-28"] * 5, "datetime64[D]")
    assert appraised(SOLAR, every_day(1), rates=rates, dates=dates).metrics["solar_bill_without"] == 300 * 2.4


def test_a_year_takes_each_months_own_days_and_else_all_in_turn():
    dates = np.arange("2019-03-01", "2019-05-05", dtype="datetime64[D]")
    taken = dates[days_for_year(dates, NO_HOLIDAYS)]
    assert (np.is_busday(taken) == np.is_busday(MODEL_YEAR)).all()
    assert set(taken[59:90]) <= set(dates[:31]) and set(taken[120:]) == set(dates)


def test_without_time_nothing_is_said_not_to_pay():
    result = appraised(YEARLY | SOLAR | {"solar.price_per_kw": 50}, every_day(100), seconds=0)
    assert sentence(result) == "The time ran out for the appraisal of solar panels."
    assert "ended early" in result.warnings[0]


def test_a_dispatch_that_the_battery_cannot_make_is_refused(monkeypatch):
    honest = options.best_sizes

    def too_small(*arguments):
        found = honest(*arguments)
        return replace(found, sizes=found.sizes._replace(battery_kwh=0.9 * found.sizes.battery_kwh))

    monkeypatch.setattr(options, "best_sizes", too_small)
    with pytest.raises(PlanCheckError, match="keeps to its capacity"):
        appraised(BATTERY | {"storage.price_per_kwh": 3, "storage.price_per_kw": 4}, EVENING_PEAK, rates=MONTHLY_PEAK)
