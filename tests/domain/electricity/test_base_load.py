"""A meter's days on other dates."""

import numpy as np
import pandas as pd
import pytest

from chargeplan.domain.electricity.base_load import load_on_dates
from chargeplan.domain.errors import InputError
from chargeplan.domain.time import TimeGrid

HALF_HOURS = TimeGrid(step_min=30)


def test_each_date_takes_its_own_day_or_the_nearest_like_one():
    # From Monday 2 to Sunday 8 June. A reading is 100 times its day of the month, and its hour.
    times = pd.date_range("2025-06-02", periods=7 * 24, freq="h")
    load = pd.DataFrame({"time": times, "kw": 100.0 * times.day + times.hour})
    # A Saturday long after, a date of the file, a Monday after, and a Friday before.
    dates = np.array(["2026-08-01", "2025-06-04", "2025-06-09", "2025-05-30"], "datetime64[D]")
    kw, is_borrowed = load_on_dates(load, 3600, dates, HALF_HOURS, "meter.csv")
    assert (kw == np.array([800, 400, 600, 200])[:, None] + np.arange(48) // 2).all()
    assert is_borrowed.tolist() == [True, False, True, True]


def test_a_meter_without_a_whole_day_is_refused():
    load = pd.DataFrame({"time": pd.date_range("2025-06-02 06:00", periods=24, freq="h"), "kw": 1.0})
    with pytest.raises(InputError, match=r"meter\.csv holds no whole day"):
        load_on_dates(load, 3600, np.array(["2025-06-02"], "datetime64[D]"), HALF_HOURS, "meter.csv")
