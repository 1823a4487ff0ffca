"""The tabs of the tested plan, the grid connection and the roll-out."""

import pandas as pd
import pytest

from chargeplan.charts.display import share
from tests.dashboard.scripts import click, control, figure, go_to, open_view, shown_result, submitted, text, type_in

SHARES, BUDGET = "Electric share by year", "Budget a year"


@pytest.fixture
def app(open_small, pool):
    """The Roll-out tab over a finished run. Later runs never start."""
    app = open_view(open_small("fleet_size"), "Roll-out")
    pool.holds_runs = True
    return app


def test_the_grid_connection_has_the_results_figures_and_its_table(open_small, download):
    app = open_view(open_small("fleet_size", {"hold.enabled": False}), "Grid connection")
    kw = shown_result(app).metrics["connection_kw"]
    assert figure(app, "To apply for") == f"{kw:,.0f} kW"
    assert pd.read_csv(download(app, "Connections by site"))["connection_kw"].sum() == kw


@pytest.mark.parametrize("study", ["fleet_size", "siting"])
def test_the_button_makes_an_optimum_hold_and_its_tab_shows_both_plans(open_small, download, study):
    app = open_small(study, {"hold.enabled": False})
    optimum = shown_result(app)
    assert "Tested plan" not in [tab.label for tab in app.tabs]
    tested = shown_result(open_view(click(app, "Make it hold"), "Tested plan"))
    assert "when run live" in app.header[0].value and "Make it hold" not in [button.label for button in app.button]
    assert figure(app, "Riders served") == share(tested.metrics["served_share"])
    plans = pd.read_csv(download(app, "Both plans"), index_col="plan")
    assert plans["vehicles"][["optimum", "tested"]].tolist() == [optimum.plan.vehicles, tested.plan.vehicles]


def test_shares_are_typed_as_a_list(app):
    for typed, shares in [
        ("0.3,0.6,1", (0.3, 0.6, 1)),
        ("25%, 50%, 100%", (0.25, 0.5, 1)),
        ("20% 40%", (0.2, 0.4)),
        ("20%,45%", (0.2, 0.45)),
        ("1, 50, 100", (0.01, 0.5, 1)),
        ("0,5", (0.5,)),
        ("1", (1,)),
        ("", ()),
    ]:
        assert submitted(type_in(app, SHARES, typed)).rollout.shares == shares
    assert "must rise" in text(type_in(app, SHARES, "0.6, 0.3"))


def test_a_budget_and_shares_take_turns(app):
    assert submitted(type_in(app, BUDGET, "$1.5M")).rollout.budget_per_year == 1.5e6
    assert control(app.text_input, SHARES).disabled
    assert not control(type_in(app, BUDGET, "").text_input, SHARES).disabled


def test_an_address_holds_shares(open_page, pool):
    pool.holds_runs = True
    app = open_page("fleet_size", query={"assumptions": "taxi", "rollout.shares": "[0.3,0.6,1]"})
    assert submitted(app).rollout.shares == (0.3, 0.6, 1)


def test_a_saved_run_has_its_sections_and_brings_its_shares_back(open_small):
    app = open_small("fleet_size", {"rollout.shares": [0.5, 1]})
    go_to(click(app, "Save this run"), "runs")
    assert "Apply for" in text(open_view(app, "Grid connection"))
    go_to(click(app, "Open in its study"), "fleet_size")
    assert control(open_view(app, "Roll-out").text_input, SHARES).value == "50%, 100%"


def test_the_tab_says_what_switches_the_rollout_off(open_small):
    app = open_view(open_small("fleet_size", {"hold.enabled": False}), "Roll-out")
    assert "There is no roll-out, as “Make it hold” is off." in text(app)
