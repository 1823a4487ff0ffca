from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

from chargeplan.business.accounts import Purchase
from chargeplan.domain.economics import AssetCost
from chargeplan.domain.errors import InputError
from tests.business.made_up import CHARGER, rolled_out, stage_of

GROWING = {"finance.fuel_growth": 0.03, "finance.electricity_growth": -0.02, "finance.upkeep_growth": 0.01}


def paid(result, item, fleet="electric"):
    flow = result.tables["rollout_cash_flow"]
    return flow[(flow["fleet"] == fleet) & (flow["item"] == item)].set_index("year")["amount"].to_dict()


def test_all_at_once_is_the_business_case_itself():
    def stages(share):
        stage = stage_of(share, groundwork=7000)
        cost = AssetCost(
            price=41_000, life_years=4.5, resale_share=0.1, incentive=3000, replacement_price=9000, replacement_years=3
        )
        vehicles = [Purchase("vehicles", 12.5, cost), Purchase("vehicles", 8, AssetCost(stated_per_day=30))]
        return replace(stage, accounts=replace(stage.accounts, vehicles=vehicles))

    result = rolled_out(GROWING | {"rollout.shares": [1], "finance.years": 11, "finance.discount_rate": 0.07}, stages)
    assert result.metrics["rollout_npv"] == result.metrics["npv"]
    assert result.metrics["rollout_capital_cost"] == pytest.approx(result.metrics["capital_cost"])
    pd.testing.assert_frame_equal(result.tables["rollout_cash_flow"], result.tables["cash_flow"], check_exact=True)


def test_two_stages_are_as_worked_by_hand():
    result = rolled_out({"rollout.shares": [0.5, 0.5, 1]})
    assert result.tables["rollout"].to_dict("list") == {
        "year": [1, 2, 3],
        "share": [0.5, 0.5, 1],
        "vehicles_added": [10, 0, 10],
        "vehicles": [10, 10, 20],
        "chargers_added": [2, 0, 2],
        "chargers": [2, 2, 4],
        "stations_added": [1, 0, 1],
        "stations": [1, 1, 2],
        "connection_kw_added": [80, 0, 80],
        "connection_kw": [80, 80, 160],
        "capital_cost": [420_000, 0, 420_000],
    }
    sites = result.tables["rollout_sites"].to_numpy().tolist()
    assert sites == [[1, "A", 2, 80, 2, 80], [3, "A", 1, 40, 3, 120], [3, "B", 1, 40, 1, 40]]
    assert paid(result, "vehicles") == {0: 400_000, 2: 400_000}
    assert (paid(result, "fuel_vehicles"), paid(result, "sold_early")) == ({0: 200_000}, {2: -100_000})
    assert paid(result, "fuel") == {1: 50_000, 2: 50_000}
    # Half of the later cars' life is left, and 4 and 6 of the chargers' 8 years.
    assert paid(result, "value_left") == {4: -(200_000 + 10_000 + 15_000)}
    # A car's year saves 12,500 - 11,500, and a charger's costs 1,350.
    expected = {"years": 3, "share": 1, "npv": 60 * 1000 - 12 * 1350, "capital_cost": 840_000}
    assert {name: result.metrics[f"rollout_{name}"] for name in expected} == pytest.approx(expected)


def test_with_interest_and_growth_the_npv_is_the_sum_of_each_years_rents():
    shares = [0, 0.25, 0.25, 0.6, 0.9]
    result = rolled_out(GROWING | {"rollout.shares": shares, "finance.years": 11, "finance.discount_rate": 0.06})
    cars, chargers, since = np.array([0, 5, 5, 12] + [18] * 7), np.array([0, 1, 1, 3] + [4] * 7), np.arange(11)
    # The capital recovery factors at 6% for four and eight years, from a table of interest.
    rent = cars * 20_000 * 0.288591 + chargers * 10_000 * 0.161036
    running = cars * (5000 * 1.03**since + 2000 * 1.01**since - 1000 * 0.98**since) - chargers * 100 * 1.01**since
    assert result.metrics["rollout_npv"] == pytest.approx(((running - rent) / 1.06 ** (since + 1)).sum(), rel=1e-5)
    assert paid(result, "vehicles").keys() == {1, 3, 4, 5, 7, 8, 9}
    assert paid(result, "fuel")[11] == pytest.approx(10_000 * 1.03**10)
    assert (result.metrics["rollout_share"], result.metrics["rollout_years"], result.warnings) == (0.9, 5, ())


def test_each_share_is_asked_for_once_and_on_the_stage_before():
    rolled_out({"rollout.shares": [0, 0.3, 0.3, 0.8]}, calls=(calls := []))
    assert calls == [(0.3, None), (0.8, 0.3)]


def test_purchases_are_matched_by_their_description_and_none_is_given_back():
    def stages(share):
        stage = stage_of(share)
        slow, fast = {0.25: (3, 0), 0.5: (1, 1), 1: (4, 1)}[share]
        equipment = [Purchase("chargers", slow, CHARGER, "50 kW"), Purchase("chargers", fast, CHARGER, "150 kW")]
        return replace(stage, accounts=replace(stage.accounts, equipment=equipment))

    assert paid(rolled_out({"rollout.shares": [0.25, 0.5, 1]}, stages), "chargers") == {0: 30_000, 1: 10_000, 2: 10_000}


@pytest.mark.parametrize("groundwork", [0, 300_000])
@pytest.mark.parametrize("budget", [130_000, 210_000, 333_000, 5_000_000])
def test_a_budget_buys_as_much_as_trying_every_step_would(budget, groundwork):
    stages, calls = partial(stage_of, groundwork=groundwork), []
    result = rolled_out({"rollout.budget_per_year": budget, "finance.years": 12}, stages, calls)
    table = result.tables["rollout"]
    cars = np.arange(1, 21)
    capital = 40_000 * cars + 10_000 * np.ceil(cars / 5) + groundwork
    assert table["vehicles"].tolist() == [(capital <= budget * year).sum() for year in table["year"]]
    assert (table["capital_cost"].cumsum() <= budget * table["year"]).all()
    assert table["share"].tolist().index(1) == len(table) - 1
    assert len(calls) <= len(table) + 3


def test_a_budget_that_does_not_finish_names_one_that_does():
    result = rolled_out({"rollout.budget_per_year": 100_000})
    assert result.metrics["rollout_share"] == 0.45
    assert result.warnings == (
        "The budget electrifies 45% of the work in 4 years. All of it costs ¤840,000. To finish in that time, raise "
        "rollout.budget_per_year to about 210000.",
    )
    assert rolled_out({"rollout.budget_per_year": 210_000}).warnings == ()


@pytest.mark.parametrize(("budget", "words", "share"), [(20_000, "until year 3", 0.05), (9000, "within 4 years", 0)])
def test_a_budget_below_the_first_step_names_one_that_starts_at_once(budget, words, share):
    result = rolled_out({"rollout.budget_per_year": budget})
    assert words in result.warnings[0]
    assert result.warnings[0].endswith("raise rollout.budget_per_year to about 50000.")
    assert (result.metrics["rollout_share"], "rollout" in result.tables) == (share, bool(share))


def test_a_stage_that_misses_its_targets_is_named_by_its_year():
    result = rolled_out({"rollout.shares": [0, 0.5, 0.5, 1]}, lambda share: replace(stage_of(share), holds=share == 1))
    assert result.warnings == ("In year 2 of the roll-out, with 50% electric, the plan misses its targets.",)


def test_more_years_than_the_cash_flow_has_are_refused():
    with pytest.raises(InputError, match=r"raise finance\.years to at least 5"):
        rolled_out({"rollout.shares": [0.2, 0.4, 0.6, 0.8, 1]})


def test_without_its_keys_there_is_none():
    result = rolled_out({}, calls=(calls := []))
    assert not calls
    assert not [name for name in (*result.metrics, *result.tables) if name.startswith("rollout")]
