"""The check refuses plans that have been tampered with."""

import pandas as pd
import pytest

import chargeplan
from chargeplan.domain.errors import PlanCheckError
from chargeplan.domain.workspace import Workspace
from chargeplan.studies.depot.check import check_plan
from chargeplan.studies.depot.data.inputs import read_inputs
from tests.support import ROOT

MINUTE = pd.Timedelta(minutes=1)


@pytest.fixture(scope="module")
def sample():
    scenario = chargeplan.load_scenario(ROOT / "data/scenarios/depot.toml")
    return chargeplan.run(scenario), read_inputs(scenario, Workspace())


def checked(sample, tables=None, scenario=None, chargers=0, kw=0):
    result, inputs = sample
    built = result.metrics["chargers"] + chargers, result.metrics["charger_kw"] + kw
    check_plan(scenario or result.scenario, inputs, result.tables | (tables or {}), *built)


@pytest.mark.parametrize(
    ("table", "column", "change", "rule"),
    [
        ("assignments", "vehicle_id", lambda ids: ids.replace("E02", "E01"), "back in time"),
        ("assignments", "leaves", lambda times: times + MINUTE, "reaches each trip"),
        ("assignments", "returns", lambda times: times - MINUTE, "ends at the depot"),
        ("assignments", "distance_km", lambda km: km - 1, "distance"),
        ("assignments", "energy_kwh", lambda kwh: kwh - 1, "energy follows"),
        ("assignments", "soc_returning", lambda soc: soc + 0.01, "stated states of charge"),
        ("trips", "start_time", lambda times: times + MINUTE, "not the timetable's"),
        ("charging", "energy_kwh", lambda kwh: kwh * 0.99, "puts back all"),
        ("charging", "end_time", lambda times: times + MINUTE, "only while it is plugged in"),
        ("design_day_charging", "energy_kwh", lambda kwh: kwh * 0.99, "puts back all"),
        ("sessions", "charger_id", lambda ids: ids.replace("C2", "C1"), "a charger has one session"),
        ("sessions", "moved_on", lambda flags: flags & False, "not moved on"),
        ("load", "kw", lambda kw: kw - 1, "has the building"),
        ("load_parts", "charging_kw", lambda kw: kw[::-1].to_numpy(), "sum of the charging"),
    ],
)
def test_a_changed_table_fails(sample, table, column, change, rule):
    rows = sample[0].tables[table]
    with pytest.raises(PlanCheckError, match=rule):
        checked(sample, {table: rows.assign(**{column: change(rows[column])})})


def test_the_plan_passes_on_its_own_terms_and_on_no_tighter_ones(sample):
    checked(sample)
    scenario = sample[0].scenario
    for rule, arguments in {
        "no more chargers": {"chargers": -1},
        "draws more": {"kw": -1},
        "lowest charge": {"scenario": scenario.varied(vehicle={"soc_min": 0.3})},
        "within its limit": {"scenario": scenario.varied(grid={"limit_kw": sample[0].metrics["peak_kw"] - 1})},
        "with its moves": {"scenario": scenario.varied(depot={"move_min": 6})},
        "reaches each trip": {"scenario": scenario.varied(depot={"layover_min": 60})},
    }.items():
        with pytest.raises(PlanCheckError, match=rule):
            checked(sample, **arguments)
