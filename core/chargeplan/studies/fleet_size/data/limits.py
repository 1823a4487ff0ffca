"""Estimates of a scenario's memory and time, so that one too large is refused before the work begins."""

import numpy as np
import pandas as pd

from chargeplan.domain.limits import check_memory, check_time
from chargeplan.domain.wording import counted
from chargeplan.studies.fleet_size.data.days import day_numbers
from chargeplan.studies.fleet_size.scenario import FleetSizeScenario

_BYTES_PER_TRIP = 700  # held for every trip of the file
_BYTES_PER_TRIP_IN_MATCHING = 500  # held besides, for one day at a time
_BYTES_PER_STEP = 250  # a row of each day's load and status tables
_SECONDS_PER_DAY = 0.05  # the tables and the check of a day, however small
_SECONDS_PER_TRIP = 2e-5  # the work that is linear in the trips
_SECONDS_TO_MATCH_A_MILLION = 30.0  # for a day of a million trips
_MATCHING_EXPONENT = 1.5  # a busier day also has more edges for each trip
_SECONDS_TO_AUCTION_A_MILLION = 1000.0  # besides, if fleet.least_empty_up_to allows it
_SLOWER_ON_STREETS = 5.0  # for matching and auctions, which then try more pairs and route them
_REMEDY = "Choose fewer days with read.trips.first_day and last_day, or give the trips of a smaller area."


def check_size(trips: pd.DataFrame, scenario: FleetSizeScenario) -> None:
    """Refuse trips that would take too much memory or time."""
    trips_by_day = np.unique(day_numbers(trips, scenario.fleet.day_starts_h), return_counts=True)[1]
    size = f"{counted(len(trips), 'trip')} on {counted(len(trips_by_day), 'day')}"
    memory = _BYTES_PER_TRIP * len(trips) + _BYTES_PER_TRIP_IN_MATCHING * trips_by_day.max()
    check_memory(memory + _BYTES_PER_STEP * len(trips_by_day) * scenario.time.steps, size, _REMEDY)
    auction_s = _SECONDS_TO_AUCTION_A_MILLION * (trips_by_day <= scenario.fleet.least_empty_up_to)
    matching_s = (_SECONDS_TO_MATCH_A_MILLION + auction_s) * (trips_by_day / 1e6) ** _MATCHING_EXPONENT
    matching_s *= _SLOWER_ON_STREETS if scenario.inputs.streets else 1
    check_time(np.sum(_SECONDS_PER_DAY + _SECONDS_PER_TRIP * trips_by_day + matching_s), scenario, size, _REMEDY)
