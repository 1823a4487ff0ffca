"""Load management and the managed policy, on cases that can be worked by hand."""

import numpy as np
import pandas as pd
import pytest

import chargeplan
from chargeplan.domain.errors import InputError, PlanCheckError
from chargeplan.studies.simulation.solve import replications
from tests.studies.simulation.cases import CITY, PLAIN, SHUTTLE, files, rows, simulate, staged
from tests.support import ROOT

# It places the cars, and comes too late to disturb them.
LATE_TRIP = [(1430, 1435, 0, 1)]
SESSION = ("vehicle_id", "start_time", "end_time", "energy_kwh")
MANAGED = {"charging.rule": "managed"}


def hourly(table, column):
    return table[column].to_numpy().reshape(24, -1).mean(axis=1)


@pytest.mark.parametrize("key", ["charging.site_limit_kw", "charging.peak_kw"])
def test_two_cars_share_a_limit_until_the_first_is_full(tmp_path, key):
    # At 30 kW each, 15 kWh take 30 minutes. The other's last 3 kWh come at 60 kW.
    tables = staged(tmp_path, LATE_TRIP, [(0, 5), (0, 2)], {key: 60.0}, stations=[(0, 2, 60)])
    assert rows(tables["charging"], *SESSION) == [[1, 0, 30, 15], [2, 0, 33, 18]]


def test_a_site_limit_leaves_other_sites_alone_and_the_fleets_does_not(tmp_path):
    trips, cars, stations = [(1430, 1435, 0, 5)], [(0, 5), (5, 5)], [(0, 1, 60), (5, 1, 60)]
    own = staged(tmp_path, trips, cars, {"sites": [{"station_id": "s0", "limit_kw": 20.0}]}, stations)
    assert rows(own["charging"], "station_id", "end_time") == [["s0", 45], ["s1", 15]]
    both = staged(tmp_path, trips, cars, {"charging.peak_kw": 20.0}, stations)
    assert rows(both["charging"], "station_id", "end_time") == [["s0", 90], ["s1", 90]]


def test_a_session_waits_through_hours_without_power(tmp_path):
    limit = [10.0, 0.0, 0.0] + [60.0] * 21
    tables = staged(tmp_path, LATE_TRIP, [(0, 2)], {"charging.site_limit_kw": limit})
    assert rows(tables["charging"], *SESSION) == [[1, 0, 188, 18]]


def test_a_vehicle_that_must_charge_goes_where_it_waits_least(tmp_path):
    # The first takes the near charger for 19 minutes. A free one that is 3 minutes away beats that, and 25 do not.
    def second_goes_to(km):
        cars, changes = [(0, 1), (0, 5.5)], MANAGED | {"charging.lowest_threshold": 0.3}
        tables = staged(tmp_path, LATE_TRIP, cars, changes, stations=[(0, 1, 60), (km, 1, 60)])
        return tables["charging"].query("vehicle_id == 2")["station_id"].iloc[0]

    assert (second_goes_to(3), second_goes_to(25)) == ("s1", "s0")


def test_a_vehicle_with_enough_gives_way_to_one_in_the_queue(tmp_path):
    # The first passes 60% after 11 minutes, and the next review is at 15.
    tables = staged(tmp_path, LATE_TRIP, [(0, 1), (0, 2)], MANAGED)
    assert rows(tables["charging"], *SESSION)[0] == [1, 0, 15, 15]
    assert tables["charging"]["start_time"][1] == 15


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    """A city with two ample stations, and a plan that charges its day's energy at one, in the given hours."""
    first = simulate(CITY, {"simulation.baseline": False})
    centre = first.tables["zones"].nlargest(1, "requests_per_day").iloc[0]
    places = {"station_id": ["south", "north"], "lat": centre["lat"] + np.array([-0.01, 0.01]), "lon": centre["lon"]}
    stations = pd.DataFrame(places).assign(chargers=20, kw=50)
    path = tmp_path_factory.mktemp("city") / "stations.csv"
    stations.to_csv(path, index=False)
    kwh = first.metrics["energy_driven_kwh"] / first.metrics["days"] / first.scenario.charger.efficiency

    def played(hours, site=0):
        planned = [kwh / len(hours) * (hour in hours) for hour in range(24)]
        sites = [{"station_id": stations["station_id"].iloc[site], "planned_kw": planned}]
        return simulate(CITY, MANAGED, {"inputs.stations": path, "sites": sites, "simulation.baseline": False})

    return played


@pytest.mark.parametrize("hours", [range(6), range(10, 16)])
def test_the_load_follows_the_plan_by_hour(city, hours):
    result = city(hours)
    kw = hourly(result.tables["load"], "kw")
    # Evenly spread, these hours and the one that their sessions run into would have 29%.
    assert kw[hours.start : hours.stop + 1].sum() > 0.65 * kw.sum()
    assert abs(result.metrics["battery_change_kwh"]) < 0.1 * result.metrics["energy_driven_kwh"]


def test_the_load_leans_to_the_planned_site(city):
    first, second = (city(range(6), site).tables["stations"]["charged_kwh_per_day"] for site in (0, 1))
    assert first[0] > 1.2 * second[0] and second[1] > 1.2 * first[1]


def test_without_a_plan_it_charges_in_the_cheap_hours():
    prices = [0.3] * 9 + [0.05] * 7 + [0.3] * 8
    kw = hourly(simulate(CITY, MANAGED, {"tariff.price_per_kwh": prices}).tables["load"], "kw")
    assert kw[9:17].sum() > 0.65 * kw.sum()


def test_the_unmanaged_peak_is_that_of_the_same_sessions_at_full_power(tmp_path):
    # Two cars that always go together come back empty at once, and each needs 60 kW for a whole step.
    trips = [(60, 140, 0, 0.1, 80), (60, 140, 0, 0.1, 80)]
    changes = {"fleet.vehicles": 2, "charging.site_limit_kw": 40.0, "charging.threshold": 0.99, "time.step_min": 5}
    result = simulate(PLAIN, files(tmp_path, trips, [(0, 3, 60)]), changes, {"connection.price_per_kw": 100.0})
    columns = ("installed_kw", "peak_kw", "unmanaged_peak_kw", "connection_kw", "upgrade_cost")
    assert rows(result.tables["grid"], *columns) == [[180, 40, 120, 40, 4000]]
    annuity = 0.06 / (1 - 1.06**-30)
    assert dict(result.tables["costs"].to_numpy())["grid_connections"] == pytest.approx(4000 * annuity / 365)


@pytest.mark.parametrize(
    ("changes", "field", "rule"),
    [
        ({"charging.site_limit_kw": 20.0}, "limit_kw", "no site exceeds"),
        ({"charging.peak_kw": 20.0}, "peak_kw", "its peak"),
    ],
)
def test_the_check_finds_a_limit_that_was_not_kept(monkeypatch, tmp_path, changes, field, rule):
    def under_a_lower_limit(sim, honest=replications.run_to_end):
        sim = honest(sim)
        if field == "limit_kw":
            return sim._replace(limit_kw=sim.limit_kw - 1)
        return sim._replace(rules=sim.rules._replace(peak_kw=19.0))

    monkeypatch.setattr(replications, "run_to_end", under_a_lower_limit)
    with pytest.raises(PlanCheckError, match=rule):
        simulate(PLAIN, files(tmp_path, SHUTTLE), {"fleet.vehicles": 1}, changes)


def test_entries_for_sites_are_never_dropped_silently(tmp_path):
    case = PLAIN, files(tmp_path, SHUTTLE, [(0, 1, 60), (0, 1, 20)]), {"fleet.vehicles": 1}
    result = simulate(*case, {"sites": [{"station_id": "elsewhere", "limit_kw": 5.0}]})
    assert any("1 site are not used" in line and "'elsewhere'" in line for line in result.warnings)
    with pytest.raises(InputError, match=r"sites\.1\.station_id = 's1' stands in the same place as 's0'"):
        simulate(*case, {"sites": [{"station_id": "s0"}, {"station_id": "s1"}]})


def test_long_queues_are_warned_of_with_their_station(tmp_path):
    def warnings(chargers):
        stations = files(tmp_path, SHUTTLE * 6, [(0, chargers, 5)])
        return [line for line in simulate(PLAIN, stations, {"fleet.vehicles": 8}).warnings if "Queues" in line]

    (warning,) = warnings(1)
    assert "at station s0" in warning
    assert not warnings(8)


def test_the_sliding_threshold_does_not_herd_the_papers_fleet():
    changes = {"simulation.runs": 1, "simulation.days": 3, "simulation.baseline": False, "planning.max_rounds": 1}
    result = chargeplan.run(chargeplan.load_scenario(ROOT / "data/scenarios/simulation_paper.toml", changes))
    charging = hourly(result.tables["status"], "charging")
    # A threshold alone sends over three times the mean at 23:00.
    assert charging.max() < 2.2 * charging.mean()
    assert np.mean(charging[[22, 23, 0, 1]]) > 2 * np.mean(charging[[7, 8, 17, 18]])
