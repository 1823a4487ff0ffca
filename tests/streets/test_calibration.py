"""Fitting the streets to trips whose paces, speeds and detours are known, and to real ones."""

import numpy as np
import pytest

from chargeplan.domain.time import HOUR_S, to_seconds
from chargeplan.domain.travel.geo import great_circle_km
from chargeplan.domain.travel.network import RoadNetwork
from chargeplan.domain.travel.straight_line import DEFAULT_SPEED_KMH, Travel
from chargeplan.domain.travel.streets import Streets
from chargeplan.readers.streets.options import StreetOptions
from chargeplan.readers.streets.reader import read_streets
from chargeplan.readers.trips.options import TripOptions
from chargeplan.readers.trips.reader import read_trips
from chargeplan.streets.calibration import Recorded, fit_streets, paced

SIDE = 25
PACE = np.array([1, 0.75, 1, 1, 1.25])
CLASSES = [1, 2, 4]
DETOUR = 1.1 + 0.1 * (np.arange(24) >= 12)
SPEED_KMH = 24 + 8 * np.cos(np.arange(24) / 24 * 2 * np.pi)


@pytest.fixture(scope="module")
def town():
    """A bent grid of local streets, with a primary or a secondary road in every four."""
    row, column = np.indices((SIDE, SIDE)).reshape(2, -1)
    lat, lon = 0.002 * (np.array([row, column]) + np.random.default_rng(0).uniform(-0.2, 0.2, (2, SIDE**2)))
    tail, head = np.nonzero(abs(row[:, None] - row) + abs(column[:, None] - column) == 1)
    line = np.where(row[tail] == row[head], row[tail], column[tail])
    km = great_circle_km(lat[tail], lon[tail], lat[head], lon[head])
    road_class = np.select([line % 8 == 0, line % 4 == 0], CLASSES[:2], CLASSES[2])
    shapes = np.full(len(km), ""), np.zeros(len(km) + 1, np.int64), np.zeros((0, 2))
    return Streets(RoadNetwork(SIDE**2, tail, head, km, km), lat, lon, road_class, *shapes)


def driven(town, count=5000, pace=PACE, hours=24):
    """Trips along the quickest paths that SciPy finds, with 3% of noise on the meter and 10% on the clock."""
    random, skims = np.random.default_rng(1), paced(town, pace).skims()
    (origin, destination), hour = random.integers(0, SIDE**2, (2, count)), random.integers(0, hours, count)
    km = skims.km[origin, destination] * DETOUR[hour] * random.normal(1, 0.03, count)
    seconds = skims.hours[origin, destination] * (DETOUR / SPEED_KMH)[hour] * HOUR_S * random.normal(1, 0.1, count)
    ends = (town.snap(town.lat[node], town.lon[node]) for node in (origin, destination))
    return Recorded(*ends, hour * HOUR_S + 60.0, km, seconds)


def assert_times_are_recovered(fit):
    """Only the time per km of each class and hour is determined, and not how it is split between the factors."""
    found, true = np.outer(fit.detour_factor / fit.speed_kmh, fit.pace), np.outer(DETOUR / SPEED_KMH, PACE)
    np.testing.assert_allclose(found[:, CLASSES], true[:, CLASSES], rtol=0.06)


def test_known_paces_speeds_and_detours_are_recovered(town):
    fit = fit_streets(town, Travel(), driven(town))
    assert_times_are_recovered(fit)
    np.testing.assert_allclose(fit.detour_factor, DETOUR, rtol=0.015)
    errors = fit.errors.set_index(["model", "quantity"])
    # The median of the noise's size is 0.674 standard deviations.
    assert errors.loc["streets", "median_error"].tolist() == pytest.approx([0.02, 0.067], abs=0.008)
    assert (errors.loc["streets", "median_error"] < errors.loc["straight_line", "median_error"]).all()
    assert errors["total_error"].abs().max() < 0.015


def test_roads_of_one_pace_are_given_one_pace(town):
    assert fit_streets(town, Travel(), driven(town, pace=np.ones(5))).pace == pytest.approx(1, abs=0.02)


def test_a_stated_speed_holds_on_every_road(town):
    fit = fit_streets(town, Travel(speed_kmh=17), driven(town, pace=np.ones(5)))
    assert (fit.speed_kmh == 17).all()
    assert (fit.pace == 1).all()
    np.testing.assert_allclose(fit.detour_factor, DETOUR, rtol=0.015)
    assert "17 km/h (as set)" in fit.origin


def test_a_stated_detour_leaves_the_times_right(town):
    fit = fit_streets(town, Travel(detour_factor=1.5), driven(town))
    assert (fit.detour_factor == 1.5).all()
    assert_times_are_recovered(fit)
    assert "1.50 (as set)" in fit.origin


def test_with_both_keys_nothing_is_fitted(town):
    fit = fit_streets(town, Travel(speed_kmh=17, detour_factor=1.5), driven(town))
    assert (set(fit.speed_kmh), set(fit.detour_factor), set(fit.pace)) == ({17}, {1.5}, {1})
    assert fit.errors.empty


@pytest.mark.parametrize(
    ("scale", "words"),
    [
        (np.nan, "the trips have no distances"),
        (0, "distances agree"),
        (0.6, "distances agree"),
        (1000, "distances agree"),
    ],
)
def test_distances_that_are_missing_or_in_a_wrong_unit_leave_the_times_right(town, scale, words):
    trips = driven(town)
    fit = fit_streets(town, Travel(), trips._replace(km=trips.km * scale))
    assert (fit.detour_factor == 1).all()
    assert_times_are_recovered(fit)
    assert words in fit.origin


@pytest.mark.parametrize("scale", [np.nan, 0])
def test_trips_without_durations_give_the_detours(town, scale):
    trips = driven(town, pace=np.ones(5))
    fit = fit_streets(town, Travel(), trips._replace(seconds=trips.seconds * scale))
    np.testing.assert_allclose(fit.detour_factor, DETOUR, rtol=0.015)
    assert (fit.speed_kmh == DEFAULT_SPEED_KMH).all()
    assert "the trips have no durations" in fit.origin
    assert set(fit.errors["quantity"]) == {"distance"}


def test_round_tours_and_clocks_left_running_do_not_move_the_fit(town):
    trips = driven(town)
    trips.km[::50] *= 5
    trips.seconds[::50] *= 5
    trips.seconds[1::100] = 20 * HOUR_S
    fit = fit_streets(town, Travel(), trips)
    assert_times_are_recovered(fit)
    np.testing.assert_allclose(fit.detour_factor, DETOUR, rtol=0.015)


def test_an_hour_without_trips_takes_the_nearest_that_has_some(town):
    speed_kmh = fit_streets(town, Travel(), driven(town, hours=6)).speed_kmh
    assert speed_kmh[6:14] == pytest.approx(speed_kmh[5])
    assert speed_kmh[15:] == pytest.approx(speed_kmh[0])
    assert speed_kmh[0] / speed_kmh[5] == pytest.approx(SPEED_KMH[0] / SPEED_KMH[5], rel=0.03)


def test_without_enough_measured_trips_the_figures_are_said_to_be_assumed(town):
    trips = driven(town)
    unmeasured = trips._replace(km=trips.km * np.nan, seconds=trips.seconds * np.nan)
    elsewhere = trips._replace(end=town.snap(np.ones(len(trips.km)), np.ones(len(trips.km))))
    for given in (None, driven(town, 30), unmeasured, elsewhere):
        fit = fit_streets(town, Travel(), given)
        assert (set(fit.speed_kmh), set(fit.detour_factor)) == ({DEFAULT_SPEED_KMH}, {1})
        assert fit.origin.count("assumed") == 2
        assert fit.errors.empty


def test_manhattans_streets_match_held_out_meters_better_than_the_straight_line(shared):
    links, nodes = (shared / f"data/streets/manhattan_2020_{name}.csv" for name in ("edges", "nodes"))
    streets = read_streets(links, StreetOptions(), nodes).streets
    table = read_trips(shared / "data/trips/nyc_yellow_2016-03-10_morning.csv.gz", TripOptions(), Travel()).table
    ends = (streets.snap(table[f"{side}_lat"], table[f"{side}_lon"]) for side in ("start", "end"))
    start_s, end_s = to_seconds(table["start_time"]), to_seconds(table["end_time"])
    trips = Recorded(*ends, start_s, table["distance_km"].to_numpy(), end_s - start_s)
    errors = fit_streets(streets, Travel(), trips).errors.set_index(["model", "quantity"])
    assert abs(errors.loc[("streets", "distance"), "total_error"]) < 0.03
    assert (errors.loc["streets", "median_error"] < errors.loc["straight_line", "median_error"]).all()
