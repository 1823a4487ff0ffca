"""A key or a file that another setting overrides is never shown as if it had counted."""

import pytest

from chargeplan import InputError, run
from chargeplan.domain.workspace import Workspace
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.scenarios.files import changed
from chargeplan.runs.scenarios.keys import fields_of
from chargeplan.runs.sweeps.design import Sweep
from chargeplan.runs.sweeps.engine import sweep_outcomes
from chargeplan.runs.sweeps.executor import Executor
from chargeplan.runs.sweeps.suggestions import can_be_scaled, scaled_values, variable_keys
from tests.support import ROOT, file_with, saved_template

PICKS_THE_FEE = {"provider.sets_fee": True, "provider.max_fee_per_kwh": 1}
INSTANCE = """StringID Type x y demand ReadyTime DueDate ServiceTime
D0 d 0 0 0 0 100 0
C1 c 3 4 1 0 100 1
Q Vehicle fuel tank capacity /50/
C Vehicle load capacity /10/
r fuel consumption rate /1/
g inverse refueling rate /1/
v average Velocity /1/
"""


def smallest(study, changes):
    return changed(STUDIES[study].smallest(), changes)


def test_a_fee_that_the_provider_picks_cannot_be_swept_and_is_not_offered():
    scenario = smallest("truck_game", PICKS_THE_FEE)
    assert "provider.fee_per_kwh" not in variable_keys(scenario, ["provider.fee_per_kwh"])
    for one_at_a_time in (False, True):
        with pytest.raises(InputError, match=r"fee_per_kwh changes nothing, as provider\.sets_fee is on"):
            Sweep(scenario, {"provider.fee_per_kwh": [0.1, 0.3], "charger.kw": [150]}, one_at_a_time).cells()


def test_where_only_some_runs_ignore_a_key_those_say_so():
    varied = {"provider.sets_fee": [False, True], "provider.fee_per_kwh": [0.1]}
    cells = Sweep(smallest("truck_game", PICKS_THE_FEE), varied).cells()
    outcomes = dict(sweep_outcomes(cells, Workspace(), Executor(None, 1)))
    assert ["fee_per_kwh is not used" in outcomes[number]["warnings"] for number in (0, 1)] == [False, True]


def test_a_benchmark_says_that_it_overrides_the_customers(tmp_path):
    files = {"inputs.instance": str(file_with(INSTANCE, tmp_path, "c1.txt"))}
    customers = str(file_with((ROOT / "data/synthetic_freight_customers.csv").read_text(), tmp_path, "mine.csv"))
    assert run(smallest("truck_routes", files | {"inputs.customers": customers})).warnings[0] == (
        "mine.csv is not used, as inputs.instance takes its place."
    )
    assert "not used" not in " ".join(run(smallest("truck_routes", files | {"inputs.customers": None})).warnings)


@pytest.mark.parametrize(
    ("study", "changes", "files"),
    [
        ("fleet_size", {"fleet.electric": False}, {}),
        ("fleet_size", {"charger.cost_per_day": 5}, {"inputs.grid_mix": "grid_mix", "tariff.file": "tariff"}),
        ("siting", {"solver.gap": 0.5}, {"inputs.grid_mix": "grid_mix", "tariff.file": "tariff"}),
        ("simulation", {"dispatch.rule": "first_come", "charging.rule": "fixed"}, {"tariff.file": "tariff"}),
        ("simulation", {"inputs.stations": str(ROOT / "data" / "synthetic_city_stations.csv")}, {}),
        (
            "overstay",
            {"interchange.cost_per_swap": 1, "charger.cost_per_day": 2, "operation.policy": "first_come"},
            {"tariff.file": "tariff"},
        ),
        ("truck_game", PICKS_THE_FEE | {"charger.cost_per_day": 9}, {"tariff.file": "tariff"}),
        ("truck_routes", {}, {"inputs.instance": "instance"}),
        ("pricing", {"pricing.comparisons": False, "controller.method": "global"}, {"tariff.file": "tariff"}),
        ("vehicle_schedule", {"vehicle.kwh_per_km": 0.15}, {"tariff.file": "tariff"}),
        ("depot", {"grid.limit_kw": 400, "depot.spare_chargers": 2}, {"tariff.file": "tariff"}),
        ("corridor", {"corridor.cargo": "goods"}, {"tariff.file": "tariff"}),
    ],
)
def test_the_keys_that_are_called_unused_change_no_figure(tmp_path, study, changes, files):
    paths = {
        key: str(file_with(INSTANCE, tmp_path) if kind == "instance" else tmp_path / saved_template(kind, tmp_path))
        for key, kind in files.items()
    }
    scenario = smallest(study, changes | paths)
    unused = [key for key in fields_of(scenario) if scenario.why_unused(key) and can_be_scaled(scenario, key)]
    others = {key: value for key in unused for value in scaled_values(scenario, key, [0.6])}
    assert others
    before, after = (
        {name: value for name, value in run(one).metrics.items() if not name.endswith("_ms")}
        for one in (scenario, changed(scenario, others))
    )
    assert after == pytest.approx(before, nan_ok=True)
