"""The grid connections of placed stations."""

import pandas as pd
import pytest

from tests.studies.vehicle_schedule.cases import trace
from tests.studies.vehicle_schedule.test_bill_and_business_case import HOME, OUT_AND_BACK, days_of, plan

POWERS = ["installed_kw", "peak_kw", "unmanaged_peak_kw", "connection_kw"]
ONE_STATION = {"stations.placed": 1, "schedule.start_soc": 1}


def test_two_vehicles_spread_over_the_afternoon_what_they_could_take_at_noon(tmp_path):
    cars = [trace(*OUT_AND_BACK, name=name) for name in "ab"]
    cheap = {"tariff.price_per_kwh": [0.2] * 12 + [0.1] * 12}
    tables = plan(tmp_path, cars, changes=ONE_STATION | cheap).tables
    assert tables["grid"].loc[0, POWERS].tolist() == pytest.approx([120, 40 / 12, 120, 4], rel=0.01)
    assert tables["grid"]["peak_kw"].tolist() == tables["stations"]["peak_kw"].tolist()


@pytest.mark.parametrize(("keys", "sites"), [({}, HOME), ({"schedule.objective": "report"}, None)])
def test_there_is_none_where_no_charger_is_placed(tmp_path, keys, sites):
    result = plan(tmp_path, [trace(*OUT_AND_BACK)], sites, keys)
    assert "grid" not in result.tables and result.scenario.why_unused("connection.price_per_kw")


def test_the_business_case_connects_only_the_vehicles_that_work(tmp_path):
    far = pd.concat([days_of("far", OUT_AND_BACK, [0]), days_of("far", ((8, 0), (12, 300), (16, 0)), [1])])
    keys = ONE_STATION | {"charger.price": 0, "connection.price_per_kw": 100, "connection.headroom": 0}
    result = plan(tmp_path, [days_of("van", OUT_AND_BACK, [0, 1]), far], changes=keys, is_assumed=True)
    # 20 kWh in 12 hours take 1.7 kW a vehicle.
    assert (result.metrics["connection_cost"], result.metrics["capital_cost"]) == (400, 42000 + 200)


def test_a_stay_over_midnight_does_not_begin_again_there(tmp_path):
    """Both vehicles top up on the second morning, at the stay that they began at different hours the day before."""
    cars = [days_of(name, ((8, 0), (10, 50), (back, 0)), [1]) for name, back in (("a", 12), ("b", 15))]
    first = [days_of("a", ((0, 50), (4, 0)), [0]), days_of("b", ((0, 50), (6, 0)), [0])]
    keys = {"stations.placed": 1, "schedule.start_soc": 0.5, "tariff.price_per_kwh": [0.1] * 2 + [0.2] * 22}
    tables = plan(tmp_path, [*first, *cars], changes=keys).tables
    assert tables["grid"].loc[0, POWERS[:3]].tolist() == pytest.approx([120, 20, 60], rel=0.01)
